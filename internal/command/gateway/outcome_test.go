package gateway

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func denying(denials clienttest.Denials) clienttest.Options {
	return clienttest.Options{Users: []clienttest.User{{ID: wall, Deny: denials}}}
}

func TestACallWithAnAlertIsDoneOnlyIfTheAlertIsConfirmed(t *testing.T) {
	for _, command := range []string{
		"call chat sip:other@example.org alert", "call chat " + fire + " emergency alert", "UPGRADE emergency alert",
		"call private " + unit7 + " emergency alert",
	} {
		for refused, outcome := range map[bool]string{false: "event=done", true: "event=error message~but_the_alert_has_failed"} {
			t.Run(command+" "+outcome, func(t *testing.T) {
				onBench(t, denying(clienttest.Denials{Alert: refused}), func(b *bench) {
					b.user(unit7)
					p := b.connect()
					p.say(ask(1, command))
					pass(time.Minute)
					p.expect(1, "id=1")
					p.expect(1, "id=1 "+outcome)
					if confirmed := len(p.all("event=alert state=confirmed")) > 0; confirmed == refused {
						b.Errorf("the alert is confirmed: %v", confirmed)
					}
				})
			})
		}
	}
}

func TestADowngradeWithTheAlertIsDoneOnlyIfThatIsCancelled(t *testing.T) {
	for refused, outcome := range map[bool]string{false: "event=done", true: "event=error"} {
		onBench(t, denying(clienttest.Denials{CancelAlert: refused}), func(b *bench) {
			p := b.connect()
			p.say(ask(1, "upgrade emergency alert"))
			p.say(ask(2, "downgrade emergency alert"))
			pass(time.Minute)
			p.expect(1, "id=2 "+outcome)
			if stands := len(b.server.Group(fire).Alerts) > 0; stands != refused {
				b.Errorf("the alert stands: %v", stands)
			}
		})
	}
}

func TestACallThatAsksToTransmitIsDoneOnlyIfThatIsGranted(t *testing.T) {
	const other = "sip:other@example.org"
	for _, command := range []string{"call chat " + other + " transmit", "call chat " + fire + " transmit", "upgrade emergency transmit"} {
		for refused, outcome := range map[bool]string{false: "event=done", true: "event=error message~but_the_transmission"} {
			t.Run(command+" "+outcome, func(t *testing.T) {
				onBench(t, denying(clienttest.Denials{Transmit: refused}), func(b *bench) {
					viewer := b.user(unit7)
					must(viewer.JoinChat(b.Context(), fire, client.CallOptions{}))
					must(viewer.JoinChat(b.Context(), other, client.CallOptions{}))
					p := b.connect()
					p.say(ask(1, command))
					pass(5 * time.Second)
					p.expect(1, "id=1 "+outcome)
				})
			})
		}
	}
}
