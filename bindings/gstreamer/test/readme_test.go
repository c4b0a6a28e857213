//go:build bindings && linux

package test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/netns"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// launch runs the README's line that has an element, in a shell, after replacing each of some texts by another.
func launch(t *testing.T, place *netns.Namespace, element string, replacements ...string) *program {
	t.Helper()
	needPlugin(t)
	readme, err := os.ReadFile(filepath.Join(testenv.Root(), "README.md"))
	check(t, err)
	for _, line := range regexp.MustCompile(`(?m)^gst-launch-1\.0 (.*\\\n)*.*`).FindAllString(string(readme), -1) {
		if strings.Contains(line, element) {
			return start(t, place, "sh", "-c", "exec "+strings.NewReplacer(replacements...).Replace(line))
		}
	}
	t.Fatalf("the README has no line with %s", element)
	return nil
}

// startServerAndConsole returns the server's address, and a console that is in the group's call.
func startServerAndConsole(t *testing.T, user string) (string, *program) {
	server := start(t, nil, built(t, "mcvideo"), "server", "--strict", "--listen", "127.0.0.1:0")
	address := server.expect(`127\.0\.0\.1:\d+`)
	console := start(t, nil, built(t, "mcvideo"), "console", "--json", "--server", address, "--psi", psi, "--user", user)
	console.say("call chat " + group)
	console.expect(`"event":"established"`)
	return address, console
}

type track struct {
	Codec    string  `json:"codec_name"`
	Profile  string  `json:"profile"`
	Frames   int     `json:"nb_read_frames,string"`
	Start    float64 `json:"start_time,string"`
	Duration float64 `json:"duration,string"`
}

// probe decodes a file, and fails on any fault in it.
func probe(t *testing.T, path string) []track {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "ffprobe"), "-v", "error", "-count_frames", "-show_streams", "-of", "json", path)
	var faults strings.Builder
	cmd.Stderr = &faults
	output, err := cmd.Output()
	if err != nil || faults.Len() > 0 {
		t.Fatalf("ffprobe: %v: %s", err, &faults)
	}
	var result struct{ Streams []track }
	check(t, json.Unmarshal(output, &result))
	return result.Streams
}

func TestTheReadmesCameraIsRecordedByAConsoleAndThePlayerShowsWhatAConsoleSends(t *testing.T) {
	t.Parallel()
	address, console := startServerAndConsole(t, dispatch)
	recording := filepath.Join(t.TempDir(), "camera.mp4")
	camera := launch(t, nil, "mcvideosink", "127.0.0.1:5060", address)
	console.expect(`"event":"alert".*"raised"`)
	console.expect(`"event":"stream".*"available"`)
	console.say("receive " + unit7 + " " + recording)
	eventually(t, "3 s of video", func() bool {
		console.say("stats")
		var stats struct {
			Receptions map[string]struct{ Video struct{ Frames int } }
		}
		check(t, json.Unmarshal([]byte(console.expect(`.*"event":"stats".*`)), &stats))
		time.Sleep(200 * time.Millisecond)
		return stats.Receptions[unit7].Video.Frames >= 100
	})
	camera.interrupt()
	camera.expect("the emergency has not been stood down")
	console.expect(`"event":"reception".*"ended"`)

	sent := probe(t, recording)
	if len(sent) != 2 || sent[0].Codec != "h264" || sent[0].Profile != "Constrained Baseline" || sent[1].Codec != "amr_wb" {
		t.Fatalf("the recording has %+v", sent)
	}
	video, sound := sent[0], sent[1]
	if video.Frames < 90 || sound.Frames < 140 {
		t.Errorf("the recording has %d pictures and %d frames of sound", video.Frames, sound.Frames)
	}

	// The screen and the speaker become files of what they would have been given, by the clock as before.
	address, console = startServerAndConsole(t, unit7)
	screen, speaker := filepath.Join(t.TempDir(), "screen"), filepath.Join(t.TempDir(), "speaker")
	player := launch(t, nil, "mcvideosrc", "127.0.0.1:5060", address, "gst-launch-1.0", "gst-launch-1.0 -e -m",
		"autovideosink", "videoscale ! video/x-raw,format=GRAY8,width=64,height=36 ! filesink sync=true location="+screen,
		"autoaudiosink", "audio/x-raw,format=S16LE,channels=1 ! filesink sync=true location="+speaker)
	player.expect(`event=\(string\)established`)
	console.say("transmit " + recording)
	player.expect(`event=\(string\)reception, state=\(string\)ended`)
	player.interrupt()
	for path, want := range map[string][2]int{screen: {video.Frames, 64 * 36}, speaker: {sound.Frames, 2 * 320}} {
		data, err := os.ReadFile(path)
		check(t, err)
		// The first picture comes by a catch-up if the request is late. The sound from before it is not sent again.
		frames, least := len(data)/want[1], want[0]
		if path == speaker {
			least -= 50
		}
		if frames < least || strings.Count(string(data), "\x00") > len(data)/2 {
			t.Errorf("the %s got %d of %d frames, or they are blank", filepath.Base(path), frames, want[0])
		}
	}
}

// rateOf returns the kbit/s that pictures were encoded at.
func rateOf(video []client.Frame) int {
	bytes := 0
	for _, frame := range video[1:] {
		bytes += len(frame.Data)
	}
	return int(float64(bytes) * 8 / 1000 / (video[len(video)-1].PTS - video[0].PTS).Seconds())
}

func TestTheReadmesCameraFollowsANarrowedLinkDownAndUp(t *testing.T) {
	t.Parallel()
	l := newLink(t, clienttest.Options{})
	camera := launch(t, l.device, "mcvideosink", "127.0.0.1", "192.0.2.1", "gst-launch-1.0", "gst-launch-1.0 -v")
	follows := func(phase string, low, high int) {
		t.Helper()
		eventually(t, phase, func() bool {
			arriving, set := rateOf(l.viewer.next(45)), 1000
			if all := camera.all(`x264enc0: bitrate = (\d+)`); len(all) > 0 {
				set, _ = strconv.Atoi(all[len(all)-1])
			}
			t.Logf("%s: x264enc is set to %d kbit/s, and makes %d", phase, set, arriving)
			return min(set, arriving) >= low && max(set, arriving) <= high
		})
	}
	follows("the wide link", 800, 1200)
	l.limit("500kbit")
	follows("the narrow link", 200, 500)
	l.limit("20mbit")
	follows("the wide link again", 800, 1200)
	for _, rate := range camera.all(`x264enc0: bitrate = (\d+)`) {
		if set, _ := strconv.Atoi(rate); set > 1000 {
			t.Errorf("x264enc was set to %d kbit/s, over the line's own rate", set)
		}
	}
	camera.interrupt()
}

func TestWithoutGStreamersHeadersMakeSaysWhyThePluginIsLeftOut(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	cmd := exec.Command(testenv.Program(t, "make"), "-n", "-C", filepath.Join(testenv.Root(), "bindings"), "OUT="+out)
	cmd.Env = append(os.Environ(), "PKG_CONFIG_LIBDIR="+out, "PKG_CONFIG_PATH=")
	plan, err := cmd.CombinedOutput()
	check(t, err)
	if text := string(plan); !strings.Contains(text, "plug-in is left out") || !strings.Contains(text, "c-shared") || strings.Contains(text, "libgstmcvideo") {
		t.Errorf("make would run:\n%s", plan)
	}
}
