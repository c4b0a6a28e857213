package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/netns"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// ipVersion is how the consoles of a bridge are addressed.
type ipVersion struct {
	group, hostFormat, prefix string
	hopLimit                  string // the name of that field in tshark
}

// bridge is consoles that have a network namespace each, and one bridge between them.
type bridge struct {
	*testing.T
	ipVersion
	hub   *netns.Namespace
	units []*unit
	// video is a file that outlasts the test. It repeats the pictures in loop.
	video string
	loop  []string
}

type unit struct {
	*process
	user, port string
}

func TestFiveConsolesHoldAGroupCallThroughAPartitionAndItsHealing(t *testing.T) {
	t.Parallel()
	for name, version := range map[string]ipVersion{
		"IPv4": {"239.255.0.1", "192.0.2.%d", "/24", "ip.ttl"},
		"IPv6": {"ff15::1", "2001:db8::%d", "/64 nodad", "ipv6.hlim"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newBridge(t, version)
			stopCapture := b.capture(b.units[0])
			b.partitionAndHeal()
			b.checkMONP(stopCapture())
		})
	}
}

func (b *bridge) partitionAndHeal() {
	all, west, east := b.units, b.units[:3], b.units[3:]
	west[0].send("call group fire")
	for _, u := range all {
		u.await("established")
	}
	b.transmit(west[0])
	b.watch(west[0], all)

	b.connect(east, "island")
	for _, u := range east {
		u.await("stream ended")
	}
	b.transmit(east[0])
	east[1].send("alert raise")
	east[1].await("nearby-alert confirmed")
	b.watch(west[0], west)
	b.watch(east[0], east)
	if alerts := west[0].ask("state")["alerts"].([]any); len(alerts) > 0 {
		b.Fatalf("the partition has let an alert through: %v", alerts)
	}

	// The group allows one transmitter, so one of the two must stop.
	b.connect(east, "bridge")
	var sending []*unit
	b.eventually("one transmission is left", func() bool {
		sending = slices.DeleteFunc([]*unit{west[0], east[0]}, func(u *unit) bool { return !u.isSending() })
		return len(sending) == 1
	})
	b.watch(sending[0], all)
	for _, u := range west {
		b.eventually(u.user+" has the alert", func() bool { return len(u.ask("state")["alerts"].([]any)) == 1 })
	}
	sending[0].send("stop")
	sending[0].await("transmission ended")
	b.transmit(east[1])
	b.watch(east[1], all)

	for _, u := range all {
		if calls := fmt.Sprint(u.ask("state")["calls"]); !strings.HasPrefix(calls, "[map[call:1 ") || !strings.Contains(calls, "stage:established") {
			b.Errorf("%s is not in the call that it began in: %s", u.user, calls)
		}
	}
	// The alert has told where its user is, and a private call puts unicast into the capture.
	west[0].send("call private " + east[1].user)
	west[0].await("established")
}

func newBridge(t *testing.T, version ipVersion) *bridge {
	b := &bridge{T: t, ipVersion: version, hub: netns.New(t)}
	second := encode(t, "second.h264", "-c:v libx264 -profile:v baseline -g 5")
	b.loop = pictures(t, second)
	b.video = writeFile(t, "video.h264", strings.Repeat(string(must(os.ReadFile(second))), 60))
	for _, name := range []string{"bridge", "island"} {
		b.ip(b.hub, "link add name %s type bridge mcast_snooping 0\nlink set dev %[1]s up", name)
	}
	for n := 1; n <= 5; n++ {
		b.addUnit(n)
	}
	for _, u := range b.units {
		u.await("ready")
	}
	return b
}

// addUnit tries each way to choose the interface: by --listen, by its name, and as the only one.
func (b *bridge) addUnit(n int) {
	u := &unit{user: fmt.Sprintf("sip:unit%d@example.org", n), port: fmt.Sprint("port", n)}
	home, host := netns.New(b.T), fmt.Sprintf(b.hostFormat, n)
	b.ip(b.hub, "link add name %s type veth peer name radio netns %s\nlink set dev %[1]s master bridge up", u.port, home.Path())
	b.ip(home, "address add %s%s dev radio\nlink set dev radio up", host, b.prefix)
	choice := [][]string{{"--listen", host}, {"--off-network-interface", "radio"}, nil}[n%3]
	must(0, home.Do(func() error {
		u.process = start(b.T, slices.Concat([]string{
			"console", "--user", u.user, "--off-network", "fire=" + b.group, "--off-network-timer", "T203=2s", "--off-network-timer", "TFE2=1s",
		}, choice)...)
		return nil
	}))
	b.units = append(b.units, u)
}

func (b *bridge) ip(in *netns.Namespace, format string, args ...any) {
	b.Helper()
	if err := in.Run(b.T, fmt.Sprintf(format+"\n", args...), "ip", "-batch", "-"); err != nil {
		b.Fatal(err)
	}
}

// connect moves units to a bridge. Their interfaces stay up, as when they go out of range.
func (b *bridge) connect(units []*unit, to string) {
	for _, u := range units {
		b.ip(b.hub, "link set dev %s master %s", u.port, to)
	}
}

func (b *bridge) transmit(u *unit) {
	b.Helper()
	u.send("transmit " + b.video)
	u.await("transmission granted")
}

// watch has the others record a sender for a second. Each recording must decode to a run of the pictures that are sent.
func (b *bridge) watch(sender *unit, among []*unit) {
	b.Helper()
	viewers := slices.DeleteFunc(slices.Clone(among), func(u *unit) bool { return u == sender })
	dir := b.TempDir()
	recording := func(u *unit) string { return filepath.Join(dir, u.port+".h264") }
	for _, u := range viewers {
		b.eventually(u.user+" is offered the stream of "+sender.user, func() bool {
			return strings.Contains(fmt.Sprint(u.ask("state")["calls"]), sender.user)
		})
		u.send("receive " + sender.user + " " + recording(u))
	}
	for _, u := range viewers {
		b.eventually(u.user+" has a second of "+sender.user, func() bool {
			return frames(u.ask("stats")["receptions"].(map[string]any)[sender.user]) > len(b.loop)
		})
		u.send("drop " + sender.user)
		u.await("reception ended")
	}
	for _, u := range viewers {
		got := pictures(b.T, recording(u))
		sent := strings.Join(slices.Repeat(b.loop, 2+len(got)/len(b.loop)), " ")
		if len(got) < len(b.loop) || !strings.Contains(sent, strings.Join(got, " ")) {
			b.Fatalf("%s has recorded\n%q\nof\n%q", u.user, got, b.loop)
		}
	}
}

// eventually polls, since no one event marks what several consoles have come to agree on.
func (b *bridge) eventually(what string, holds func() bool) {
	b.Helper()
	for deadline := time.Now().Add(patience / 3); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatal("it never came about that ", what)
		}
	}
}

// ask gives a command whose answer has the same name.
func (u *unit) ask(command string) map[string]any {
	u.t.Helper()
	u.send(command)
	return u.await(command)
}

// isSending reports whether frames leave over the time of several.
func (u *unit) isSending() bool {
	before := frames(u.ask("stats")["transmission"])
	time.Sleep(300 * time.Millisecond)
	return frames(u.ask("stats")["transmission"]) > before
}

func frames(stats any) int {
	tracks, _ := stats.(map[string]any)
	video, _ := tracks["video"].(map[string]any)
	count, _ := video["frames"].(float64)
	return int(count)
}

// capture takes what really passes a unit's port, as a console's own capture has made-up IP headers.
func (b *bridge) capture(u *unit) (stop func() (path string)) {
	path := filepath.Join(b.TempDir(), "port.pcapng")
	cmd := exec.CommandContext(b.Context(), testenv.Program(b.T, "dumpcap"), "-q", "-i", u.port, "-f", "udp", "-w", "-")
	file := must(os.Create(path))
	defer file.Close()
	cmd.Stdout = file
	messages := bufio.NewScanner(must(cmd.StderrPipe()))
	must(0, b.hub.Do(cmd.Start))
	b.Cleanup(func() { _ = cmd.Wait() }) // the test's end kills it, if stop has not
	for messages.Scan() && !strings.HasPrefix(messages.Text(), "File:") {
		b.Log(messages.Text())
	}
	return func() string {
		b.eventually("the capture has the private call", func() bool {
			_, ladder, _ := mcvideo(b.T, "", "decode", path)
			return strings.Contains(ladder, "PRIVATE CALL ACCEPT ACK")
		})
		must(0, cmd.Process.Signal(os.Interrupt))
		must(0, cmd.Wait())
		return path
	}
}

// checkMONP finds the messages by their first octet, and holds them to TS 24.281 9.3.1.1.1 and 10.3.1.1.1.
func (b *bridge) checkMONP(capture string) {
	lines := program(b.T, "tshark", "-r", capture, "-Y", "udp.payload[0] == 16", "-T", "fields",
		"-e", "_ws.col.Destination", "-e", "udp.dstport", "-e", b.hopLimit)
	got := slices.Compact(slices.Sorted(slices.Values(strings.Split(strings.TrimSpace(lines), "\n"))))
	var want []string
	for _, to := range []string{fmt.Sprintf(b.hostFormat, 1), fmt.Sprintf(b.hostFormat, 5), b.group} {
		want = append(want, to+"\t8809\t255")
	}
	if !slices.Equal(got, want) {
		b.Errorf("got the destinations, ports and hop limits %q, want %q", got, want)
	}
}
