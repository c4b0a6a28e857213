package conform

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// None of these is an identity of the tables.
const (
	camera  = "sip:cam1@police.example"
	patrol  = "sip:patrol@police.example"
	service = "sip:pf@police.example"
	control = "sip:control@police.example"
)

// trial is a run against a client that the bench knows only from the network. A slow tester works it, on virtual time.
type trial struct {
	cases     []string
	transport client.Transport
	harm      func(*client.Config)
	// think is how long the tester takes over each line.
	think time.Duration
	// overrule gives what to type, in place of obeying, at the first line that starts with a key.
	overrule map[string]string
}

// leave is a reply with which the tester closes the input.
const leave = "\x04"

// slip has the tester hang up in place of what was asked.
const slip = "\x05"

func (tr trial) run(t *testing.T) (report Report) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		server := net.Host(netip.MustParseAddr("192.0.2.1"))
		listen := netip.AddrPortFrom(server.Addr(), 5060)
		device := &run{ctx: t.Context(), options: Options{Patience: time.Minute, Configure: tr.harm}}
		cfg := client.Config{
			Server: listen.String(), Transport: tr.transport, User: camera, PSI: service, Token: "a-secret-token", Groups: []string{patrol},
			Network: net.Host(netip.MustParseAddr("192.0.2.7")),
		}
		if tr.harm != nil {
			cfg.Network = noConnections{cfg.Network}
		}
		in, keyboard := io.Pipe()
		screen := make(lineWriter, 1000)
		left := make(chan struct{})
		go func() {
			defer close(left)
			tr.work(t, device, cfg, screen, keyboard)
		}()
		ctx, cancel := context.WithTimeout(t.Context(), 24*time.Hour)
		defer cancel()
		var err error
		report, err = Run(ctx, Options{
			Cases: tr.cases, Listen: listen, Network: server,
			Device: &Device{User: camera, Group: patrol, PSI: service, Caller: control, In: in, Out: screen},
		})
		if err != nil || ctx.Err() != nil {
			t.Errorf("the run gave %v, with its context at %v", err, ctx.Err())
		}
		close(screen)
		<-left
		keyboard.Close()
		if calls := device.user.(*library).client.State().Calls; len(calls) > 0 {
			t.Error("the device is left in a call")
		}
		device.user.close()
		if open := server.OpenSockets(); open != 0 {
			t.Errorf("%d sockets are left open", open)
		}
	})
	return report
}

// noConnections keeps large messages on UDP, where a fault can reach them.
type noConnections struct{ client.Network }

func (n noConnections) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	listener, err := n.Network.Listen(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return listener, listener.Close()
}

func (n noConnections) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	if kind == "tcp" {
		return nil, errors.ErrUnsupported
	}
	return n.Network.DialContext(ctx, kind, address)
}

// outlivesItsCall repeats each RTP packet later, from a socket that the end of the call does not close.
func outlivesItsCall(cfg *client.Config) { cfg.Network = echoing{cfg.Network} }

type echoing struct{ client.Network }

type echoingConn struct {
	net.PacketConn
	network client.Network
}

func (n echoing) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.Network.ListenPacket(ctx, kind, address)
	return echoingConn{conn, n.Network}, err
}

func (c echoingConn) WriteTo(data []byte, to net.Addr) (int, error) {
	if echo := slices.Clone(data); isRTP(data) {
		time.AfterFunc(700*time.Millisecond, func() {
			if conn, err := c.network.ListenPacket(context.Background(), "udp", "192.0.2.7:0"); err == nil {
				_, _ = conn.WriteTo(echo, to) // the test fails if the bench does not get it
				conn.Close()
			}
		})
	}
	return c.PacketConn.WriteTo(data, to)
}

type lineWriter chan string

func (w lineWriter) Write(line []byte) (int, error) {
	w <- string(line)
	return len(line), nil
}

// work goes only by the words on the screen, as a person would.
func (tr trial) work(t *testing.T, device *run, cfg client.Config, screen lineWriter, keyboard io.WriteCloser) {
	var err error
	time.Sleep(time.Second)
	device.user, _, err = startLibrary(device, cfg)
	if err != nil {
		t.Error(err)
	}
	for line := range screen {
		kind, _, _ := strings.Cut(line, " ")
		if !slices.Contains([]string{"SET", "DO", "ASK"}, kind) {
			continue
		}
		time.Sleep(max(tr.think, time.Second))
		reply, overruled := tr.overruling(line)
		switch {
		case !overruled:
			reply = obey(t, device, line)
		case reply == slip:
			reply = obey(t, device, "DO   Hang up.")
		}
		switch {
		case reply == leave:
			keyboard.Close()
		case reply != "":
			fmt.Fprintln(keyboard, reply)
		}
	}
}

func (tr trial) overruling(line string) (string, bool) {
	for start, reply := range tr.overrule {
		if strings.HasPrefix(line, start) {
			delete(tr.overrule, start)
			return reply, true
		}
	}
	return "", false
}

func obey(t *testing.T, device *run, line string) (reply string) {
	l := device.user.(*library)
	says := func(words string) bool { return strings.Contains(line, words) }
	yes := map[bool]string{true: "y", false: "n"}
	switch {
	case says("SET "):
		_ = l.client.SetManualAnswer(over(), says("manually")) // it acts, though the context is over
		device.notices.forget()
		return " "
	case says("test pattern"):
		time.Sleep(2 * time.Second) // which has a key frame in it
		return yes[len(pictures(l.watched(control))) > 2*shot]
	}
	chat := func(p client.Priority) action {
		return action{api: func(l *library) error {
			_, err := l.client.Place(client.ChatCall, patrol, client.CallOptions{Priority: p, Transmit: true})
			return err
		}}
	}
	for words, a := range map[string]action{
		"Answer the call": answer(), "Hang up": hangUp(), "Accept the video of " + control: receive(control),
		"Stop receiving the video of " + control: drop(control), "Send video": film(), "End the transmission": stop(),
		"Clear the emergency state": clearEmergency(),
		"chat call to " + patrol + ", as an emergency call, asking to transmit":      chat(client.Emergency),
		"chat call to " + patrol + ", as an imminent-peril call, asking to transmit": chat(client.ImminentPeril),
	} {
		if says(words) {
			_ = l.do(a) // an error becomes a notice
			if says("Press Enter") {
				return " "
			}
			return ""
		}
	}
	for words, want := range map[string]notice{
		"incoming call":                         {"event": "incoming", "priority": "normal", "from": control, "group": patrol},
		"incoming emergency call":               {"event": "incoming", "priority": "emergency", "from": control},
		"incoming imminent-peril call":          {"event": "incoming", "priority": "peril"},
		"the call is established":               {"event": "established", "priority": "normal"},
		"emergency call is established":         {"event": "established", "priority": "emergency"},
		"peril call is established":             {"event": "established", "priority": "peril"},
		"call has ended":                        {"event": "ended"},
		"now of normal priority":                {"event": "priority", "priority": "normal"},
		control + " offers video":               {"event": "stream", "state": "available", "user": control},
		"may receive":                           {"event": "reception", "state": "granted"},
		"reception has ended":                   {"event": "reception", "state": "ended"},
		"may transmit":                          {"event": "transmission", "state": "granted"},
		"transmission has ended":                {"event": "transmission", "state": "ended"},
		"alert from " + control:                 {"event": "alert", "state": "raised", "user": control},
		"alert of " + control + " is cancelled": {"event": "alert", "state": "cancelled", "user": control},
	} {
		if says(words) {
			_, err := device.notices.take(want)
			return yes[err == nil]
		}
	}
	t.Errorf("the tester does not understand %q", line)
	return "n"
}

func verdictOf(r Result, number string) Verdict {
	return r.Steps[slices.IndexFunc(r.Steps, func(s StepResult) bool { return s.Number == number })].Verdict
}

func TestADeviceWithItsOwnIdentitiesPassesOnTheTestersWord(t *testing.T) {
	for transport, think := range map[client.Transport]time.Duration{client.UDP: time.Second, client.TCP: 12 * time.Second} {
		report := trial{transport: transport, think: think}.run(t)
		if err := report.Err(); err != nil || len(report.Results) != 5 || report.Verdict() != Attested {
			t.Fatalf("%s: %d cases, %s: %v", transport, len(report.Results), report.Verdict(), err)
		}
		if report.Transport != transport || !strings.Contains(report.Subject(), camera) {
			t.Errorf("the report is of %q over %s", report.Subject(), report.Transport)
		}
		for _, result := range report.Results {
			unchecked := 0
			for _, s := range result.Steps {
				atTheUser := s.Direction == ToUser || s.Direction == FromUser
				if (atTheUser && s.Verdict == Pass) || s.States != "" {
					t.Errorf("%s: step %s claims what cannot be seen from outside: %s %s", result.ID, s.Number, s.Verdict, s.States)
				}
				unchecked += len(slices.DeleteFunc(slices.Clone(s.Checks), func(c Check) bool { return c.Verdict() != NotChecked }))
			}
			if unchecked == 0 {
				t.Errorf("%s lists nothing as not checked", result.ID)
			}
			for _, p := range result.Packets {
				if text := string(p.Data); strings.Contains(text, "a-secret-token") || strings.Contains(text, "@example.org") {
					t.Fatalf("%s has the token, or an identity of the tables:\n%s", result.ID, text)
				}
			}
		}
	}
}

// The device refreshes its session and its registration in that time.
func TestTheBenchWaitsAsLongAsATesterNeeds(t *testing.T) {
	if err := (trial{cases: []string{"6.3.2"}, think: 20 * time.Minute}).run(t).Err(); err != nil {
		t.Error(err)
	}
}

func TestADeviceWithout183ReceivesAfterItsAnswer(t *testing.T) {
	report := trial{cases: []string{"6.1.1.4"}, harm: func(cfg *client.Config) {
		misreads("100rel", "100xxx")(cfg)
		rewrites("SIP/2.0 183", `(?s).*`, "")(cfg)
	}}.run(t)
	result := report.Results[0]
	var order []string
	for _, s := range result.Steps {
		order = append(order, s.Number)
	}
	if result.Err() != nil || verdictOf(result, "2a1") != Omitted || verdictOf(result, "6") != Pass || !strings.Contains(fmt.Sprint(order), "10 5 5+(a)") {
		t.Errorf("%v, in the order %v", result.Err(), order)
	}
}

func TestAFailedCaseNamesItsStepAndLeavesTheDeviceFitForTheNext(t *testing.T) {
	for _, c := range []struct {
		fault, id, step, problem string
		trial
	}{
		{"the tester says no", "6.1.2.4", "6B", "tester says no", trial{overrule: map[string]string{"ASK  6B": "what?\nNo"}}},
		{"no while it rings", "6.1.1.4", "4+", "tester says no", trial{overrule: map[string]string{"ASK  4+": "n"}}},
		{"an answer typed ahead", "6.1.2.4", "5(b)", "tester says no", trial{overrule: map[string]string{"SET": "\ny\ny", "ASK  5(b)": "n"}}},
		{"a button that does nothing", "6.1.2.4", "8", "does not do it", trial{overrule: map[string]string{"DO   7": "y\n?\nn"}}},
		{"the wrong button", "6.1.2.4", "6D", "ended the call", trial{overrule: map[string]string{"DO   6C": slip}}},
		{"a BYE in place of video", "6.2.6", "5+(g)", "ended the call", trial{overrule: map[string]string{"DO   5+(f)": slip}}},
		{"the stream is not shown", "6.1.2.4", "6B", "tester says no", trial{harm: hides[client.StreamAvailable]}},
		{"the user is not asked", "6.1.2.4", "6C(a)", "got Receive Media Request", trial{harm: func(c *client.Config) { c.AutoReceive = true }}},
		{"a bad answer", "6.1.2.4", "3", "<session-type> chat", trial{harm: rewrites("SIP/2.0 200", ">chat<", ">chit<")}},
		{"another group", "6.1.2.5", "2", patrol, trial{harm: rewrites("INVITE", "sip:patrol", "sip:petrol")}},
		{"a wrong Ack", "6.1.2.5", "7", "Message Type 0", trial{harm: alters(tcmsg.Ack, func(m *tcmsg.Message) { m.AckedSubtype.Value = 1 })}},
		{"a camera left sending", "6.2.6", "10", "RTP goes on", trial{harm: outlivesItsCall}},
	} {
		t.Run(c.fault, func(t *testing.T) {
			c.cases = []string{c.id, "6.3.2"}
			report := c.run(t)
			err, want := report.Results[0].Err(), "case "+c.id+", step "+c.step+" ("
			if report.Verdict() != Fail || err == nil || !strings.HasPrefix(err.Error(), want) || !strings.Contains(err.Error(), c.problem) {
				t.Errorf("got %v, want %s...) with %q", err, want, c.problem)
			}
			if err := report.Results[1].Err(); err != nil {
				t.Error("the next case:", err)
			}
		})
	}
}

func TestAnActionThatSendsNothingIsNotOvertakenByTheNext(t *testing.T) {
	report := trial{cases: []string{"6.1.2.5"}, overrule: map[string]string{"DO   16++": leave}}.run(t)
	if result := report.Results[0]; verdictOf(result, "16++") != NotRun || verdictOf(result, "17(a)") != NotRun {
		t.Errorf("the case went on without the tester: %v", result.Err())
	}
}

func TestAFaultBeforeTheFirstCaseIsNotForgotten(t *testing.T) {
	report := trial{cases: []string{"6.3.2"}, harm: rewrites("SUBSCRIBE", `P-Preferred-Service: .*\n`, "")}.run(t)
	if err := report.Err(); err == nil || !strings.Contains(err.Error(), "would refuse the SUBSCRIBE") {
		t.Errorf("got %v", err)
	}
}

func TestWhatNobodySawIsNoPass(t *testing.T) {
	for start, step := range map[string]string{"ASK  5(a)": "5(a)", "DO   5+(f)": "5+(g)"} {
		report := trial{cases: []string{"6.2.6"}, overrule: map[string]string{start: "?"}}.run(t)
		result := report.Results[0]
		purposes := result.PurposeResults()
		if report.Verdict() != Inconclusive || report.Err() == nil || verdictOf(result, step) != NotChecked ||
			purposes[0].Verdict != NotChecked || purposes[1].Verdict != Attested {
			t.Errorf("%s: %s, %v, with the purposes %v", start, report.Verdict(), report.Err(), purposes)
		}
	}
}

func TestARunThatIsStoppedKeepsItsVerdictsAndEndsTheCall(t *testing.T) {
	for _, at := range []string{"ASK  9(a)", "DO   10"} {
		report := trial{cases: []string{"6.1.1.4", "6.1.2.5", "6.3.2"}, overrule: map[string]string{at: leave}}.run(t)
		var got []Verdict
		for _, result := range report.Results {
			got = append(got, result.Verdict())
		}
		if !slices.Equal(got, []Verdict{Attested, Inconclusive, Inconclusive}) {
			t.Errorf("%s: got %v: %v", at, got, report.Err())
		}
	}
}

func TestVideoDoesNotCrowdSignallingOutOfTheCapture(t *testing.T) {
	var r recorder
	video := network.Packet{Protocol: network.RTP, Data: make([]byte, 1<<20)}
	for range 20 {
		r.add(video)
	}
	r.add(network.Packet{Protocol: network.SIP, Data: []byte("BYE")})
	if packets, dropped := r.take(); len(packets) != 17 || dropped != 4 || string(packets[16].Data) != "BYE" {
		t.Errorf("kept %d packets, and dropped %d", len(packets), dropped)
	}
}
