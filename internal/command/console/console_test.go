package console

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestAGroupEmergencyFromBothSides(t *testing.T) {
	onBench(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Organization: "Brigade"}}}, func(b *bench) {
		caller, callee := b.console(unit7), b.console(dispatch, manualAnswer)
		caller.expect("ready user=UNIT7 listen~192.0.2.2: client_id~urn:uuid:")

		caller.send("call group FIRE")
		callee.expect("incoming call=1 kind=group from=UNIT7 group=FIRE priority=normal auto=false")
		callee.send("answer")
		callee.expect("established call=1 kind=group group=FIRE priority=normal protected=[]")

		caller.send("location 48.85 2.35 ; upgrade emergency alert ; wait priority emergency ; wait alert confirmed ; state")
		caller.expect("established call=1", "state mves=true mvea=3 groups~FIRE:map[mvea:3_mveg:2_mvegc:3_mvig:1_mvigc:1] calls~call:1")
		if seen := callee.output(); !strings.Contains(seen, `"priority":"emergency","by":"`+unit7) {
			b.Errorf("no word of the emergency in\n%s", seen)
		}
		callee.expect("alert state=raised user=UNIT7 group=FIRE org=Brigade latitude=48.85 longitude=2.34998")

		caller.send("downgrade emergency alert ; wait priority normal ; wait alert cancelled ; hangup ; wait ended ; state")
		caller.expect("ended call=1 reason=hangup", "state mves=false mvea=1 calls=[]")
		callee.expect("alert state=cancelled user=UNIT7")
	})
}

func TestADeclinedCallEndsWithItsStatusAndWarning(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		caller, callee := b.console(unit7), b.console(dispatch, manualAnswer)
		callee.send("wait incoming ; decline")
		caller.send("call private DISPATCH manual")
		caller.expect("ringing call=1", "ended call=1 reason=rejected status=480 warning~110_user_declined warning_code=110")
		callee.expect("incoming kind=private from=UNIT7 auto=false", "ended reason=declined")

		caller.send("call private DISPATCH emergency force nocontrol")
		caller.expect("established call=2 kind=private peer=DISPATCH priority=emergency")
		callee.expect("incoming call=2 priority=emergency auto=true")
	})
}

func TestCommandsActOnTheNewestCallOrTheOneNamed(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.audience()
		term := b.console(unit7)
		term.send("call chat FIRE ; call chat sip:b@example.org ; call chat sip:c@example.org ; wait established ; wait established ; wait established")
		term.send("@1 transmit")
		term.expect("transmission call=1 state=granted")
		term.send("hangup ; hangup")
		if got := b.server.User(unit7); got.Calls != 1 || !got.Transmitting {
			b.Errorf("after two of three calls were left, the server has %+v", got)
		}
		term.send("@3 hangup")
		term.expect("error command=hangup message~no_call_3")
	})
}

func TestAWrongLineIsAnErrorThatSaysWhatIsExpected(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		for line, want := range map[string]string{
			"dance":                           "command=dance message~expected_one_of_call",
			"call chat":                       "command=call message~call_chat_GROUP",
			"call radio FIRE":                 "message~chat,_group,_private",
			"call ambient DISPATCH emergency": "message~call_ambient|ambient-push_USER",
			"call server-push DISPATCH":       "message~call_server-push,",
			"call server-pull":                "message~has_made_none",
			"rejoin":                          "message~GROUP_IDENTITY",
			"remote start UNIT7 FIRE":         "message~remote_start|stop_USER",
			"remote select UNIT7":             "message~USER_GROUP",
			"select fier":                     "message~sip:",
			"affiliate fi,re":                 "command=affiliate message~sip:",
			"call chat FIRE broadcast":        "message~expected_emergency|peril",
			"call chat FIRE emergency peril":  "message~exclude",
			"call chat fi,re":                 "message~sip:",
			"hangup":                          "message~no_call",
			"@x hangup":                       "message~@2_hangup",
			"upgrade alert":                   "message~emergency_or_peril",
			"alert lower FIRE":                "message~raise|cancel",
			"alert raise FIRE UNIT7":          "message~alert_raise_[GROUP]",
			"alert cancel":                    "message~alert_cancel_GROUP_[USER]",
			"alert cancel FIRE dispatch":      "message~user message~sip:",
			"alert dismiss FIRE DISPATCH":     "message~DISPATCH_has_no_alert",
			"stand-down FIRE":                 "message~expected_stand-down",
			"emergency maybe":                 "message~on|off",
			"location 91 0":                   "message~latitude",
			"location NaN 0":                  "message~latitude",
			"wait dawn":                       "message~EVENT",
			"wait stream granted":             "message~available_ended",
			`transmit "open`:                  "command=transmit message~closing",
			"rtsp://admin:hush@camera/live":   "command=rtsp://***@camera/live",
			strings.Repeat("x", 3*maxLine):    "message~longer_than_4096",
		} {
			term.send(line)
			term.expect("error " + want)
		}
		if err := term.finish(); err != nil || strings.Contains(term.output(), "hush") {
			b.Errorf("got %v after\n%s", err, term.output())
		}
	})
}

func TestEveryWayOutHangsUpAndUnregisters(t *testing.T) {
	for name, leave := range map[string]func(*terminal){
		"quit":         func(term *terminal) { term.send("quit") },
		"end of input": func(term *terminal) { term.in.Close() },
		"signal":       func(term *terminal) { term.send("wait incoming"); term.interrupt() },
	} {
		onBench(t, clienttest.Options{}, func(b *bench) {
			b.audience()
			term := b.console(unit7)
			term.send("call chat FIRE ; transmit 'DIR/the clip.h264'")
			leave(term)
			if err := <-term.result; err != nil {
				b.Errorf("%s: %v", name, err)
			}
			term.expect("transmission state=granted", "transmission state=ended", "ended reason=hangup")
			if got := b.server.User(unit7); got.Registered || got.Calls != 0 {
				b.Errorf("%s: the server still has %+v", name, got)
			}
		})
	}
}

func TestAnAlertIsTakenWhileTheServerIsSilent(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.server.Silence()
		term := b.console(unit7, func(o *Options) { o.Location = &client.Location{Latitude: 45} })
		term.send("alert raise FIRE")
		b.pass(startPatience)
		term.expect("alert state=pending user=UNIT7 group=FIRE")
		b.pass(time.Minute)
		term.expect("offline")
		if !strings.Contains(term.output(), `"event":"problem"`) {
			b.Error("no word that the affiliation has failed")
		}

		b.server.Resume()
		b.pass(time.Minute)
		term.expect("alert state=confirmed user=UNIT7")
		if alerts := b.server.Group(fire).Alerts; len(alerts) != 1 || alerts[0].Location == nil || strings.Count(term.output(), `"ready"`) != 1 {
			b.Errorf("the server has %+v after\n%s", alerts, term.output())
		}
	})
}

func TestTheLastLineMayBeAnAlert(t *testing.T) {
	for _, delivered := range []bool{true, false} {
		onBench(t, clienttest.Options{}, func(b *bench) {
			term := b.console(unit7)
			b.net.SetFaults(memnet.Faults{Partition: true})
			if delivered {
				time.AfterFunc(1200*time.Millisecond, b.net.ClearFaults)
			}
			term.in.Write([]byte("alert raise " + fire)) //nolint:errcheck // a failure shows below
			err := term.finish()
			if alerts := b.server.Group(fire).Alerts; (len(alerts) == 1) != delivered || (err == nil) != delivered {
				b.Errorf("Run returned %v, and the server has %v", err, alerts)
			}
		})
	}
}

func TestAffiliationAndAChangedNetwork(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		term.send("affiliate sip:b@example.org ; wait affiliation ; deaffiliate FIRE ; wait affiliation ; emergency on ; call chat sip:b@example.org")
		term.expect("affiliation groups~sip:b@", "affiliation groups=[sip:b@example.org]", "established priority=emergency")
		term.send("network-changed ; wait resumed ; help")
		term.expect("interrupted call=1", "resumed call=1", "help commands~network-changed")
	})
}

func TestOutputIsNeverActedOnByATerminal(t *testing.T) {
	e := callEvent("transmission", 1).with("state", "rejected").with("message", "\x1b[2J\u009b\nready").with("groups", object{"g": object{"mveg": 2}})
	now := time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC)
	if got, want := e.words(now), `03:04:05.006 transmission rejected: call 1, message \x1b[2J\u009b\nready, groups (g (mveg 2))`; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	want := `{"event":"transmission","time":"2030-01-02T03:04:05.006000Z","call":1,"state":"rejected",` +
		`"message":"\u001b[2J\u009b\nready","groups":{"g":{"mveg":2}}}`
	if got := e.json(now); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
