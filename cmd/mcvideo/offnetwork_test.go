package main

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/command/memlink"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

func TestAWrongOffNetworkFlagIsNamed(t *testing.T) {
	t.Parallel()
	const good = "--listen 127.0.0.7 --off-network fire=239.255.0.1 "
	for flags, want := range map[string]string{
		"--listen 127.0.0.7 --off-network fire":                  "--off-network: expected GROUP=MULTICAST_IP",
		"--listen 127.0.0.7 --off-network fire=239.255.0.1:8809": "with no port",
		"--listen 127.0.0.7 --off-network fire=127.0.0.1":        "--off-network: want a multicast address",
		"--listen 127.0.0.7 --off-network fire=ff15::1":          "--listen: 127.0.0.7 is of another IP version",
		"--listen wlan0 --off-network fire=239.255.0.1":          "--listen: expected this device's IP address",
		"--off-network-peer sip:a@b=127.0.0.8":                   "--off-network-peer: it needs --off-network",
		good + "--off-network " + fire + "=239.255.0.2":          "--off-network: " + fire + " is there twice",
		good + "--off-network-peer sip:a@b":                      "--off-network-peer: expected USER=IP",
		good + "--off-network-peer sip:a@b=239.255.0.1":          "--off-network-peer: addr: want a device's address",
		good + "--off-network-timer TFG1=150":                    "--off-network-timer: expected NAME=TIME",
		good + "--off-network-timer TFG9=1s":                     "--off-network-timer: want a timer",
		good + "--off-network-counter C201=0":                    "--off-network-counter: want a counter",
		good + "--off-network-max-transmitters -1":               "--off-network-max-transmitters: expected 1 or more",
		good + "--off-network-interface 0.0.0.0":                 "--off-network-interface: want the name or the address",
		good + "--server 127.0.0.1:5060":                         "--psi: ",
	} {
		status, _, errOut := mcvideo(t, "", append([]string{"console", "--user", unit7}, strings.Fields(flags)...)...)
		if status != 2 || !strings.Contains(errOut, want) {
			t.Errorf("%s: exit status %d, and no %q in %s", flags, status, want, errOut)
		}
	}
}

func TestAnOffNetworkGroupInAFileIsWarnedOfOnlyIfItsURIIsOdd(t *testing.T) {
	for group, warns := range map[string]bool{fire + "=239.255.0.1": false, fire + "==239.255.0.1": true} {
		file := writeFile(t, "unit7.conf", "user = "+unit7+"\nlisten = 127.0.0.7\noff-network = "+group+"\noff-network-peer = "+dispatch+"=127.0.0.8")
		_, _, errOut := mcvideo(t, "", "doctor", "--config", file) // which reads the settings, and opens no socket
		if strings.Contains(errOut, "warning") != warns || !strings.Contains(errOut, "only --off-network") {
			t.Errorf("%s: got %s", group, errOut)
		}
	}
}

func TestEachOffNetworkFlagSetsItsField(t *testing.T) {
	cmd := consoleCommand()
	var f offNetworkFlags
	cmd.ResetFlags()
	f.register(cmd)
	must(0, cmd.ParseFlags([]string{
		"--off-network", "fire = ::ffff:239.255.0.1", "--off-network", "sip:a@b;x=y=239.255.0.2", "--off-network-max-transmitters", "3",
		"--off-network-self-arbitration", "--off-network-org", "Fire", "--off-network-timer", "TFG1=1s", "--off-network-counter", "C201=4",
	}))
	config, check := must(configFromFlags("--listen", "127.0.0.7:0")), newFlagChecker(cmd)
	got := f.config(&config, &check)
	group := func(id, address string) offnetwork.Group {
		return offnetwork.Group{ID: id, Address: netip.MustParseAddr(address), MaxTransmitters: 3, SelfArbitration: true}
	}
	sameGroups := slices.Equal(got.Groups, []offnetwork.Group{group(fire, "239.255.0.1"), group("sip:a@b;x=y", "239.255.0.2")})
	others := fmt.Sprintln(got.Interface, got.Organization, got.Timers, got.Counters)
	if check.err() != nil || !sameGroups || others != "127.0.0.7 Fire map[TFG1:1s] map[C201:4]\n" {
		t.Errorf("got %+v and %v", got, check.err())
	}
}

func TestTheDoctorHasNothingToTryWithoutAServer(t *testing.T) {
	status, _, errOut := mcvideo(t, "", "doctor", "--user", unit7, "--listen", "127.0.0.7", "--off-network", "fire=239.255.0.1")
	if status != 2 || !strings.Contains(errOut, "only --off-network") {
		t.Errorf("exit status %d: %s", status, errOut)
	}
}

func TestDemoOffNetworkWithNothingButGo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	status, out, errOut := mcvideo(t, "", "demo", "--off-network", "--out", dir)
	story := `(?s)unit7 +the group +unit8 +unit9\n.*GROUP EMERGENCY ALERT\n.*ALERT ACK.*ANNOUNCEMENT \(emergency.*RTP.*packets.*ALERT CANCEL\n` +
		`.*sent 100 frames.*unit8 .* received 100 .*unit9 .* received 100 `
	if status != 0 || errOut != "" || !regexp.MustCompile(story).MatchString(out) {
		t.Fatalf("exit status %d\n%s%s", status, out, errOut)
	}
	if strings.Contains(out, "inside this process") == (runtime.GOOS == "linux") {
		t.Errorf("it has chosen the wrong link for %s:\n%s", runtime.GOOS, out)
	}
	_, ladder, _ := mcvideo(t, "", "decode", filepath.Join(dir, "call.pcapng"))
	if !regexp.MustCompile(`(?s)GROUP EMERGENCY ALERT\n.*Originator: ` + unit7).MatchString(ladder) {
		t.Errorf("decode gives\n%s", ladder)
	}
}

func TestDemoOffNetworkDeliversEveryPictureInsideTheProcess(t *testing.T) {
	t.Parallel()
	d := &demo{video: encode(t, "video.h264", "-c:v libx264"), dir: t.TempDir(), errOut: t.Output(), capture: trace.NewWriter(new(strings.Builder))}
	defer d.capture.Close()
	incident := tunnelDemo{demo: d, link: demoLink{sockets: new(memlink.Link)}, source: must(d.open(t.Context()))}
	defer incident.source.Close()
	if err := incident.play(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got, want := pictures(t, d.recordingPath()), pictures(t, d.video); !slices.Equal(got, want) {
		t.Errorf("received %q\nsent %q", got, want)
	}
}
