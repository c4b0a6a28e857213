package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
)

var allDeviceCases = flag.Bool("device-cases", false, "play all five cases against a console process, over UDP and TCP")

const (
	camera = "sip:cam1@police.example"
	patrol = "sip:patrol@police.example"
)

// consoleTester plays the person between "conform --listen" and a console process. It goes by what each of them prints.
type consoleTester struct {
	t      *testing.T
	flags  []string // for the console, beside those that conform asks for
	denies string   // the start of a question that gets a no, whatever the console has shown

	device    *process
	told      chan string
	unclaimed []string // the console's events that no question has been about
	recording string
	settings  map[string]string
}

// conform returns the exit status, and all that was printed.
func (c *consoleTester) conform(args ...string) (status int, screen string) {
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	defer cancel()
	in, keyboard := io.Pipe()
	defer keyboard.Close()
	prompts, out := io.Pipe()
	go func() {
		defer out.Close()
		status = run(ctx, append([]string{"conform", "--listen", "127.0.0.1:0", "--user", camera, "--group", patrol}, args...), in, out, out)
	}()
	c.settings = map[string]string{}
	for lines := bufio.NewScanner(prompts); lines.Scan(); {
		line := lines.Text()
		screen += line + "\n"
		setting := regexp.MustCompile(`^  (SIP server|MCVideo ID|Service|Group) +([^,;]+)`).FindStringSubmatch(line)
		switch {
		case setting != nil:
			c.settings[setting[1]] = setting[2]
		case strings.HasPrefix(line, "SET"):
			c.restart(strings.Contains(line, "manually"))
			fmt.Fprintln(keyboard)
		case strings.HasPrefix(line, "DO"):
			c.do(line)
			if strings.Contains(line, "Press Enter") {
				fmt.Fprintln(keyboard)
			}
		case strings.HasPrefix(line, "ASK") && (c.denies == "" || !strings.HasPrefix(line, c.denies)) && c.saw(line):
			fmt.Fprintln(keyboard, "y")
		case strings.HasPrefix(line, "ASK"):
			fmt.Fprintln(keyboard, "n")
		}
	}
	return status, screen
}

// restart kills the console, as a tester pulls a battery, and starts another.
func (c *consoleTester) restart(manual bool) {
	if c.device != nil {
		_ = c.device.Process.Kill() // the cleanup waits for it
	}
	c.device = start(c.t, append([]string{
		"console", "--server", c.settings["SIP server"], "--user", c.settings["MCVideo ID"], "--psi", c.settings["Service"],
		"--affiliate", c.settings["Group"], "--token-file", writeFile(c.t, "token", "a-secret-token"),
		"--answer", map[bool]string{true: "manual", false: "auto"}[manual],
	}, c.flags...)...)
	c.device.await("ready")
	c.unclaimed = nil
	c.told = make(chan string, 1000)
	go func(events *bufio.Scanner, told chan<- string) {
		for events.Scan() {
			told <- events.Text()
		}
	}(c.device.events, c.told)
}

func (c *consoleTester) do(line string) {
	for pattern, command := range map[string]string{
		`Answer the call`: "answer", `Hang up`: "hangup", `End the transmission`: "stop", `Clear the emergency state`: "emergency off",
		`Accept the video of (\S+),`: "receive $1 RECORDING", `Stop receiving the video of (\S+),`: "drop $1", `Send video`: "transmit CLIP",
		`chat call to (\S+), as an (?:imminent-)?(emergency|peril) call, asking to transmit`: "call chat $1 $2 transmit",
	} {
		like := regexp.MustCompile(pattern)
		found := like.FindString(line)
		if found == "" {
			continue
		}
		command = like.ReplaceAllString(found, command)
		if strings.HasSuffix(command, "RECORDING") {
			c.recording = filepath.Join(c.t.TempDir(), "seen.h264")
		}
		film := writeFile(c.t, "clip.h264", strings.Repeat(string(clip.H264()), 4))
		c.device.send(strings.NewReplacer("RECORDING", c.recording, "CLIP", film).Replace(command))
		return
	}
	c.t.Errorf("the tester does not understand %q", line)
}

func (c *consoleTester) saw(question string) bool {
	if strings.Contains(question, "test pattern") {
		return c.awaits(func() bool {
			video, _ := os.ReadFile(c.recording) // it may not be there yet
			return strings.Count(string(video), "\x00\x00\x01") > clip.FrameRate
		})
	}
	for words, event := range map[string]string{
		"incoming call": `"incoming".*"normal"`, "incoming emergency": `"incoming".*"emergency"`, "incoming imminent": `"incoming".*"peril"`,
		"the call is established": `"established".*"normal"`, "emergency call is est": `"established".*"emergency"`,
		"peril call is est": `"established".*"peril"`, "call has ended": `"event":"ended"`, "normal priority": `"event":"priority".*"normal"`,
		"offers video": `"stream".*"available"`, "may receive": `"reception".*"granted"`, "reception has ended": `"reception".*"ended"`,
		"may transmit": `"transmission".*"granted"`, "transmission has ended": `"transmission".*"ended"`,
		"alert from": `"alert".*"raised"`, "is cancelled": `"alert".*"cancelled"`,
	} {
		if strings.Contains(question, words) {
			return c.awaits(func() bool { return c.claim(regexp.MustCompile(event)) })
		}
	}
	c.t.Errorf("the tester does not understand %q", question)
	return false
}

func (c *consoleTester) claim(like *regexp.Regexp) bool {
	for i, event := range c.unclaimed {
		if like.MatchString(event) {
			c.unclaimed[i] = ""
			return true
		}
	}
	return false
}

func (c *consoleTester) awaits(seen func() bool) bool {
	limit := time.After(patience / 4)
	for !seen() {
		select {
		case event := <-c.told:
			c.unclaimed = append(c.unclaimed, event)
		case <-time.After(50 * time.Millisecond): // a file gives no event
		case <-limit:
			return false
		}
	}
	return true
}

func wantLike(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("no %q in\n%.6000s", pattern, text)
		}
	}
}

func TestConformTestsADeviceOutsideTheProcess(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	status, screen := (&consoleTester{t: t}).conform("--case", "6.3.2", "--report", dir)
	if status != 0 {
		t.Errorf("status %d", status)
	}
	wantLike(t, screen, `1 of 1 passed`, `PASS +step 3 `, `prompted +step 9\(a\)`, `tester's word +step 5\(a\)`, `tester's word purpose 1`,
		`in 5 steps\. The emergency states .* not checked`, "registered as "+camera, "not a certification")
	for name, patterns := range map[string][]string{
		"report.html":  {`<title>[^<]*pass on tester`, `emergency states MVEG 2</td>.*\s*<td><span class="verdict not-checked">`, `alert from \S+\? Yes\.`},
		"junit.xml":    {`step 5\(a\): Alert raised \(pass on tester`, `failures="0"`},
		"trace.pcapng": {`REGISTER sip:`, patrol, `BYE sip:`},
	} {
		text := string(must(os.ReadFile(filepath.Join(dir, name))))
		wantLike(t, text, patterns...)
		if strings.Contains(text, "a-secret-token") {
			t.Errorf("%s has the token", name)
		}
	}
}

func TestConformPlaysTheFiveCasesAgainstADevice(t *testing.T) {
	if !*allDeviceCases {
		t.Skip("it takes 20 s: run it with -device-cases")
	}
	for name, c := range map[string]struct {
		tester consoleTester
		cases  string
		status int
		want   string
	}{
		"udp":                      {consoleTester{}, "3gpp", 0, `(?s)5 of 5 passed.*Over UDP`},
		"tcp":                      {consoleTester{flags: []string{"--transport", "tcp"}}, "3gpp", 0, `(?s)5 of 5 passed.*Over TCP`},
		"a tester who says no":     {consoleTester{denies: "ASK  6B"}, "6.1.2.4,6.3.2", 1, `(?s)1 of 2 passed.*step 6B .*tester says no`},
		"a device that never asks": {consoleTester{flags: []string{"--receive", "auto"}}, "6.1.2.4,6.3.2", 1, `(?s)1 of 2 passed.*got Receive Media Request`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.tester.t = t
			status, screen := c.tester.conform("--case", c.cases)
			t.Log(screen)
			if status != c.status {
				t.Errorf("status %d, want %d", status, c.status)
			}
			wantLike(t, screen, c.want)
		})
	}
}

func TestConformWithNoTesterPassesNothingAndStillReports(t *testing.T) {
	dir := t.TempDir()
	status, out, errOut := mcvideo(t, "", "conform", "--listen", "127.0.0.1:0", "--report", dir)
	if status != 1 {
		t.Errorf("status %d", status)
	}
	wantLike(t, out+errOut, `0 of 5 passed`, `input has ended`, `case 6.3.2 is inconclusive`)
	wantLike(t, string(must(os.ReadFile(filepath.Join(dir, "junit.xml")))), `tests="(\d+)" failures="0" skipped="[1-9]`, `run was stopped`)
}

func TestConformNamesWhatDoesNotGoWithListen(t *testing.T) {
	for args, want := range map[string]string{
		"--listen :5060": "--listen: expected", "--listen 0.0.0.0:5060": "--listen: expected", "--listen=": "--listen: expected",
		"--user " + camera: "--user needs --listen", "--listen 127.0.0.1:0 --group fire": "--group: want a sip:",
		"--listen 127.0.0.1:0 --secure": "--secure does not go", "--listen 127.0.0.1:0 --transport tcp": "--transport does not go",
		"--listen 127.0.0.1:0 --driver api": "--driver does not go", "--listen 127.0.0.1:0 --case own.alert": "only the five",
		"--listen 127.0.0.1:0 --user " + dispatch: "--caller must be another",
	} {
		if status, _, errOut := mcvideo(t, "", strings.Fields("conform "+args)...); status != 2 || !strings.Contains(errOut, want) {
			t.Errorf("%s: status %d: %s", args, status, errOut)
		}
	}
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	if status, _, errOut := mcvideo(t, "", "conform", "--listen", taken.Addr().String()); status != 1 || !strings.Contains(errOut, taken.Addr().String()) {
		t.Errorf("a port in use: status %d: %s", status, errOut)
	}
}
