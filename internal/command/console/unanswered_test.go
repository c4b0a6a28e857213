package console

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestASilentServerIsToldOfWithinASecondAndOnce(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.server.Silence()
		term := b.console(unit7)
		term.expect("unanswered request=start message~192.0.2.1:5060")
		b.pass(startPatience)
		term.send("alert raise FIRE")
		term.expect("alert state=pending", "unanswered request=alert group=FIRE message~NOT_confirmed")
		b.pass(3 * time.Minute)
		b.server.Resume()
		b.pass(2 * time.Minute)
		term.expect("alert state=confirmed")
		if got := strings.Count(term.output(), `"unanswered"`); got != 2 {
			b.Errorf("told %d times in\n%s", got, term.output())
		}
	})
}

func TestEachKindOfRequestIsToldOfOnlyIfItHasNoAnswer(t *testing.T) {
	for line, request := range map[string]string{
		"alert cancel FIRE": "alert", "alert cancel FIRE DISPATCH": "alert", "stand-down": "stand-down",
		"transmit": "transmission", "call private DISPATCH": "call", "upgrade emergency": "upgrade", "hangup": "hangup",
		"affiliate rescue": "affiliate", "watch group FIRE": "watch", "answer-mode manual": "answer-mode",
	} {
		for _, cut := range []bool{false, true} {
			onBench(t, clienttest.Options{}, func(b *bench) {
				b.audience()
				b.console(dispatch, manualAnswer)
				term := b.console(unit7)
				term.send("call chat FIRE ; wait established ; alert raise FIRE")
				b.net.SetFaults(memnet.Faults{Partition: cut})
				term.send(line)
				b.net.ClearFaults()
				out := term.output()
				if strings.Contains(out, `"unanswered"`) != cut || (cut && !strings.Contains(out, `"request":"`+request+`"`)) {
					b.Errorf("%s, with the network cut %v:\n%s", line, cut, out)
				}
				b.pass(10 * time.Second)
			})
		}
	}
}

func TestASilentServerIsToldOfWithoutRegistrationToo(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.server.Silence()
		term := b.console(unit7, func(o *Options) { o.Client.SkipRegistration = true })
		term.expect("unanswered request=start")
	})
}
