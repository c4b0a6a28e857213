package console

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const rescue = "sip:rescue@example.org"

// alertOnlyProfile dedicates a group to the user's alerts, and does not let the user cancel them.
func alertOnlyProfile(o *Options) {
	o.Client.Documents.Profile = []byte(`<mcvideo-user-profile><Common><MCVideo-group-call><EmergencyAlert>
		<entry entry-info="DedicatedGroup"><uri-entry>` + rescue + `</uri-entry></entry></EmergencyAlert></MCVideo-group-call></Common>
		<ruleset><rule><actions><allow-activate-emergency-alert>true</allow-activate-emergency-alert></actions></rule></ruleset>
		</mcvideo-user-profile>`)
}

func (b *bench) expectCalm() {
	b.Helper()
	if group := b.server.Group(fire); len(group.Alerts) > 0 || group.Priority != client.Normal {
		b.Errorf("the server still has %+v", group)
	}
}

func TestAnAlertWithoutAGroupGoesToTheAlertGroup(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7, alertOnlyProfile)
		term.send("select FIRE ; alert raise ; wait alert confirmed ; state")
		term.expect("alert state=confirmed group="+rescue, "state alert_group="+rescue+" alerts~state:confirmed_user:UNIT7")

		term = b.console(dispatch, func(o *Options) { o.Client.Groups = nil })
		term.send("alert raise ; state")
		term.expect("error command=alert message~none_is_selected", "state alerts=[] alert_group=<nil>")
		term.send("select FIRE ; alert raise")
		term.expect("alert state=confirmed group=FIRE")
	})
}

func TestAnotherUsersAlertIsCancelledOrDismissedWithNoCall(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		unit.send("location 45 0 ; alert raise")
		desk.send("state ; alert cancel FIRE UNIT7 ; wait alert cancelled ; state")
		desk.expect("state alerts~group:FIRE_latitude:45 alerts~state:raised_user:UNIT7", "alert state=cancelled user=UNIT7 by=DISPATCH", "state alerts=[]")
		b.expectCalm()

		unit.send("alert raise")
		desk.send("alert dismiss FIRE UNIT7 ; state")
		desk.expect("alert state=raised", "state alerts=[]")
		if alerts := b.server.Group(fire).Alerts; len(alerts) != 1 {
			b.Errorf("after a dismissal the server has %v", alerts)
		}
	})
}

func TestARefusedCancellationOfAnotherUsersAlertEndsItsWait(t *testing.T) {
	onBench(t, clienttest.Options{Users: []clienttest.User{{ID: dispatch, Deny: clienttest.Denials{CancelAlert: true}}}}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		unit.send("alert raise")
		desk.send("alert cancel FIRE UNIT7 ; wait alert cancelled ; state")
		desk.expect("error command=alert status=403 message~UNIT7", "error command=wait", "state alerts~user:UNIT7")
	})
}

func TestAStandDownOutlastsAnOutageAndItsWaitHolds(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		term.send("stand-down") // its outcome must not meet the later wait
		term.send("call chat FIRE emergency alert ; wait established ; hangup ; wait ended")
		term.expect("stand-down state=confirmed", "ended")
		b.server.Silence()
		term.send("stand-down ; wait stand-down confirmed ; state")
		b.pass(time.Minute)
		term.expect("stand-down state=pending")
		b.server.Resume()
		b.pass(time.Minute)
		term.expect("alert state=cancelled", "stand-down state=confirmed", "state mves=false alerts=[] groups=map[]")
		b.expectCalm()
	})
}

func TestAnAlertRightAfterAStandDownStands(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		term.send("stand-down ; alert raise")
		term.send("state")
		term.expect("state mves=true mvea=3")
	})
}

func TestAFailedStandDownSaysWhyAndEndsItsWait(t *testing.T) {
	onBench(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Deny: clienttest.Denials{CancelAlert: true}}}}, func(b *bench) {
		const script = "alert raise ; wait alert confirmed ; stand-down ; wait stand-down confirmed"
		refused := b.console(unit7)
		refused.send(script)
		refused.expect("error command=alert status=403", "stand-down state=failed status=403", "error command=wait message~failed")

		forbidden := b.console(dispatch, alertOnlyProfile)
		forbidden.send(script)
		forbidden.expect("stand-down state=failed permission=allow-cancel-emergency-alert", "error command=wait message~failed")
	})
}

func TestTheLastLineMayBeAStandDown(t *testing.T) {
	emergencies := map[string]string{
		"an alert":        "alert raise",
		"a call":          "call chat FIRE emergency alert",
		"a call now over": "call chat FIRE emergency ; wait established ; hangup",
	}
	exits := map[string]func(*terminal){
		"end of input": func(term *terminal) { term.in.Close() },
		"quit":         func(term *terminal) { fmt.Fprintln(term.in, "quit") },
		"signal": func(term *terminal) {
			term.pass(time.Millisecond)
			term.interrupt()
		},
	}
	for emergency, script := range emergencies {
		for exit, leave := range exits {
			for _, answered := range []bool{true, false} {
				t.Run(fmt.Sprintf("%s, %s, answered %t", emergency, exit, answered), func(t *testing.T) {
					onBench(t, clienttest.Options{}, func(b *bench) {
						term := b.console(unit7, func(o *Options) { o.Client.StateDir = b.dir })
						term.send(script)
						if !answered {
							b.server.Silence()
						}
						fmt.Fprintln(term.in, "stand-down")
						leave(term)
						err := <-term.result
						if answered {
							term.expect("stand-down state=confirmed")
							b.expectCalm()
						}
						if (err == nil) != answered {
							b.Errorf("Run returned %v after\n%s", err, term.output())
						}
					})
				})
			}
		}
	}
}

func TestHangingUpAtTheExitDoesNotPassForAStandDown(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.console(dispatch)
		term := b.console(unit7)
		term.send("call private DISPATCH emergency")
		b.server.Silence()
		term.send("stand-down")
		if err := term.finish(); err == nil || !strings.Contains(err.Error(), "no answer") {
			b.Errorf("Run returned %v after\n%s", err, term.output())
		}
		term.expect("error command=stand-down", "stand-down state=failed")
	})
}

func TestAnEndThatTheServerDoesNotConfirmIsNoFailure(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		desk.send("call chat FIRE")
		unit.send("call chat FIRE transmit")
		desk.send("receive UNIT7")
		b.net.SetFaults(memnet.Faults{Partition: true})
		unit.send("stop ; wait transmission ended ; help")
		desk.send("drop UNIT7 ; wait reception ended ; help")
		b.pass(10 * time.Second)
		unit.expect("transmission state=ended message=<nil>", "help")
		desk.expect("reception state=ended message=<nil>", "help")
	})
}

func TestAnUnansweredCancellationOfAnotherUsersAlertFailsTheExit(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch, func(o *Options) { o.Client.StateDir = b.dir })
		unit.send("alert raise")
		b.server.Silence()
		desk.send("alert cancel FIRE UNIT7")
		if err := desk.finish(); err == nil || !strings.Contains(err.Error(), "the alert of "+unit7) {
			b.Errorf("Run returned %v after\n%s", err, desk.output())
		}
	})
}

func TestCancellingAnAlertThatIsNotListedSaysSoAndIsSent(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		unit.send("alert raise")
		desk.send("alert cancel FIRE sip:unit77@example.org")
		desk.expect("problem message~sip:unit77@example.org_has_no_alert", "alert state=cancelled user=sip:unit77@example.org")

		desk.send("alert dismiss FIRE UNIT7 ; alert cancel FIRE UNIT7")
		desk.expect("problem message~UNIT7_has_no_alert", "alert state=cancelled user=UNIT7")
		b.expectCalm()

		unit.send("alert raise")
		desk.send("alert cancel FIRE UNIT7 ; alert raise ; alert cancel FIRE DISPATCH")
		if problems := strings.Count(desk.output(), `"problem"`); problems != 2 {
			b.Errorf("%d problems in\n%s", problems, desk.output())
		}
	})
}

func TestTheOutcomesOfAnEmergencyGetPastAFullOutput(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		p := newPrinter(w, false)
		p.print(newEvent("stats").with("filler", strings.Repeat("x", 4<<20)), time.Now())
		p.print(newEvent("viewer"), time.Now())
		p.print(newEvent("stand-down").with("state", "failed"), time.Now())
		p.print(newEvent("error").with("command", "alert"), time.Now())
		go func() {
			p.out.Close()
			w.Close()
		}()
		all, _ := io.ReadAll(r)
		_, got, _ := strings.Cut(string(all), "\n")
		for _, want := range []string{"1 events were left out", "stand-down failed", "error: command alert"} {
			if !strings.Contains(got, want) {
				t.Errorf("no %q in\n%s", want, got)
			}
		}
	})
}
