package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func ask(id any, command string) string { return fmt.Sprintf(`{"id":%v,"command":%q}`, id, command) }

func TestEachRequestHasOneOutcomeThatOnlyItsProgramSees(t *testing.T) {
	denied := clienttest.Options{Users: []clienttest.User{{ID: wall, Deny: clienttest.Denials{Emergency: true}}}}
	onBench(t, denied, func(b *bench) {
		b.user(unit7)
		one, two := b.connect(), b.connect()
		one.say(
			ask(1, "state"), ask(2, "select "+fire), ask(3, "dance"), ask(4, "call private sip:nobody@example.org"),
			`{"id":"five","command":["call","private","`+unit7+`"]}`, ask(6, "affiliate sip:other@example.org"),
			ask(7, "call chat "+fire+" emergency"), ask(8, "@1 transmit"), ask("12345678901234567890", "@1 receive "+unit7),
		)
		two.say(ask(1, "@3 hangup"))
		for id, outcome := range map[string]string{
			"1": "event=state", "2": "event=done", "3": "event=error message~unknown_command", "4": "event=error call=2",
			"five": "event=done command=call call=3", "6": "event=done",
			"7": "event=error status=403", // the call is up, but not as an emergency
			"8": "event=error call=1",     // nobody else is in the call
		} {
			one.expect(1, "id="+id)
			one.expect(1, "id="+id+" "+outcome)
		}
		two.expect(1, "id=1 event=done call=3")
		two.expect(1, "event=state") // the greeting
		two.expect(0, "event=error command=dance")
		two.expect(1, "event=established call=3")
		b.expect(0, "event=done")
	})
}

func TestAnAlertIsDoneOnlyOnceTheServerHasIt(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		p := b.connect()
		b.server.Silence()
		p.say(ask(1, "alert raise "+fire), ask(2, "state"))
		pass(time.Minute)
		p.expect(0, "id=1")
		p.expect(1, "id=2 mvea=2") // the commands have kept their order
		b.server.Resume()
		pass(time.Minute)
		p.expect(1, "id=1 event=done")
		if len(b.server.Group(fire).Alerts) != 1 {
			b.Error("the server has no alert")
		}

		b.server.Silence()
		p.say(ask(3, "alert cancel "+fire))
		b.stop()
		pass(time.Second)
		p.expect(1, "id=3")
		p.expect(1, "id=3 event=error message~not_known")
	})
}

func TestAnAlertThatIsCancelledBeforeItArrivesIsNotDone(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		p := b.connect()
		b.server.Silence()
		p.say(ask(1, "alert raise "+fire), ask(2, "alert dismiss "+fire))
		p.expect(1, "id=1 event=error")
	})
}

func TestAnAlertOutlivesItsProgram(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.server.Silence()
		p := b.dial()
		fmt.Fprintln(p.conn, ask(1, "alert raise "+fire))
		p.conn.Close()
		pass(time.Minute)
		b.server.Resume()
		pass(time.Minute)
		if len(b.server.Group(fire).Alerts) != 1 || !p.isClosed() {
			b.Errorf("the server has %v, and the program's place is free: %v", b.server.Group(fire).Alerts, p.isClosed())
		}
	})
}

func TestALateProgramLearnsTheStandingAlerts(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		must(0, b.user(unit7).RaiseAlert(b.Context(), fire))
		pass(time.Second)
		p := b.connect()
		if got := p.all(""); len(got) != 2 || got[0]["event"] != "ready" {
			b.Errorf("the greeting is %v", got)
		}
		p.expect(1, "event=state alerts~user:"+unit7)
	})
}

func TestWrongLinesAreRefusedAndTheNextOnesRun(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.transmit(b.user(unit7))
		p := b.connect()
		for line, want := range map[string]string{
			strings.Repeat("x", 1<<20):                               "message~longer_than_4096",
			`{"id":1,"command":`:                                     "message~unexpected_EOF",
			`{"id":[2],"command":"state"}`:                           "message~a_string_or_a_number",
			`{"id":3,"cmd":"state"}`:                                 "id=3 message~the_key",
			`{"id":4,"command":["select",5]}`:                        "id=4 message~as_strings",
			`{"id":5,"command":"select a\nalert raise"}`:             "id=5 message~one_line",
			`{"id":6,"command":"# nothing"}`:                         "id=6 message~empty",
			`{"id":7,"command":"state"} {"id":8}`:                    "id=7 message~one_request",
			`{"id":9,"command":["call","pull","sip:a@b emergency"]}`: "id=9",
			ask(10, "receive "+unit7+" a.mp4"):                       "id=10 message~--record",
		} {
			p.say(line)
			p.expect(1, "event=error "+want)
		}
		p.say(ask(11, "state"))
		p.expect(1, "id=11 mves=false")
	})
}

func TestAWaitOrAQuitIsOnlyThatProgramsOwn(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		one, two, three := b.connect(), b.connect(), b.connect()
		one.say(ask(1, "wait alert confirmed"), "quit")
		two.say(ask(1, "wait alert confirmed"))
		one.expect(0, "id=1")
		three.say(ask(1, "alert raise "+fire), "quit")
		for _, p := range []*peer{one, two, three} {
			p.expect(1, "id=1 event=done")
		}
		if !one.isClosed() || two.isClosed() || !three.isClosed() || len(b.server.Group(fire).Joined) != 1 {
			b.Errorf("closed: %v %v %v; in the call: %v", one.isClosed(), two.isClosed(), three.isClosed(), b.server.Group(fire).Joined)
		}
	})
}

func TestAProgramThatReadsNothingHoldsUpNobodyAndIsCutOff(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		slow, quick := b.dial(), b.connect()
		must(0, b.user(unit7).RaiseAlert(b.Context(), fire))
		pass(time.Second)
		quick.expect(1, "event=alert state=raised")
		early := slow.isClosed()
		pass(writePatience)
		if early || !slow.isClosed() || quick.isClosed() {
			b.Errorf("the slow one is closed early: %v, late: %v; the other: %v", early, slow.isClosed(), quick.isClosed())
		}
	})
}

func TestOpenRequestsAreBoundedButAnAlertWithoutAnIDStillGoes(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		p := b.connect()
		b.server.Silence()
		var lines []string
		for id := range 257 {
			lines = append(lines, ask(id, "affiliate sip:other@example.org"))
		}
		p.say(append(lines, "alert raise "+fire)...)
		p.expect(1, "event=error")
		p.expect(1, "id=256 message~256_requests")
		if b.gateway.client.State().Alert != client.AlertStateConfirmPending {
			b.Error("the alert was not raised")
		}
	})
}

func TestAProgramThatVanishesDuringAWaitFreesItsPlaceWithoutAnEvent(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		gone, staying := b.connect(), b.connect()
		gone.say("wait alert raised")
		staying.say("wait alert raised")
		gone.conn.Close()
		pass(2 * writePatience)
		if !gone.isClosed() || staying.isClosed() {
			b.Errorf("the one that has gone is closed: %v; the other: %v", gone.isClosed(), staying.isClosed())
		}
	})
}
