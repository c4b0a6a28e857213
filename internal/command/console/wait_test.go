package console

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

// passes reports whether a script gets past its waits within a second.
func (term *terminal) passes(script string) bool {
	before := strings.Count(term.output(), `"event":"help"`)
	term.send(script + " ; help")
	return strings.Count(term.output(), `"event":"help"`) > before
}

func TestWaitTakesEachEventOnceHoweverEarlyItCame(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.audience()
		term := b.console(unit7)
		term.send("call chat FIRE emergency transmit")
		term.send("transmit ; location 1 2") // the grant came before these, and still holds
		if !term.passes("wait transmission granted ; wait established emergency ; wait ready") {
			b.Fatalf("an early event was missed:\n%s", term.output())
		}
		term.expect()
		if term.passes("wait transmission") {
			b.Fatal("a used event, or one older than it, met a second wait")
		}
		if err := b.server.EndTransmission(unit7); err != nil {
			b.Fatal(err)
		}
		b.pass(time.Second)
		term.expect("transmission state=ended", "help")
	})
}

func TestWaitIsNotMetByTheOutcomeOfAnEarlierCommand(t *testing.T) {
	for first, second := range map[string]string{
		"call chat FIRE ; wait established ; transmit ; wait transmission granted ; stop": "transmit ; wait transmission ended",
		"call chat FIRE ; wait established ; hangup":                                      "call chat FIRE ; wait ended",
		"call chat FIRE": "wait established emergency",
	} {
		onBench(t, clienttest.Options{}, func(b *bench) {
			b.audience()
			term := b.console(unit7)
			if term.send(first); term.passes(second) {
				b.Errorf("%q was met after %q:\n%s", second, first, term.output())
			}
		})
	}
}

func TestAWaitThatCannotBeMetIsAnErrorAndTheScriptGoesOn(t *testing.T) {
	options := clienttest.Options{
		ListedOnly: true, Groups: []clienttest.Group{{ID: fire}},
		Users: []clienttest.User{{ID: unit7, Deny: clienttest.Denials{Transmit: true, Peril: true, Alert: true}}},
	}
	const joined = "call chat FIRE ; wait established ; "
	for script, want := range map[string][]string{
		"call chat sip:nobody@example.org ; wait established ; wait stream ; wait ended": {
			"ended", "error command=wait message~call_1_has_ended", "error command=wait message~call_1_has_ended",
		},
		"call chat no,body ; wait established":                {"error command=call", "error command=wait message~call_failed"},
		joined + "hangup ; wait ended ; @1 wait stream":       {"error command=wait message~call_1_has_ended"},
		joined + "transmit ; wait transmission granted":       {"transmission state=rejected cause=5", "error command=wait message~rejected"},
		joined + "transmit DIR/no.mp4 ; wait transmission":    {"error command=transmit message~no.mp4", "error command=wait"},
		joined + "upgrade peril ; wait priority peril":        {"error command=upgrade status=403", "error command=wait"},
		"affiliate sip:nobody@example.org ; wait affiliation": {"error command=affiliate", "error command=wait message~affiliate_failed"},
		"alert raise FIRE ; wait alert confirmed":             {"alert state=failed status=403", "error command=wait message~failed"},
	} {
		onBench(t, options, func(b *bench) {
			term := b.console(unit7)
			term.send(script + " ; help")
			term.expect(append(want, "help")...)
		})
	}
}

func TestAfterWaitEndedAWaitIsForTheNextCall(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		caller, callee := b.console(unit7), b.console(dispatch)
		callee.send("wait established ; wait ended ; wait established ; help")
		caller.send("call private DISPATCH ; wait established ; hangup")
		caller.send("call private DISPATCH")
		callee.expect("ended call=1", "established call=2", "help")
	})
}

func TestWaitTimeout(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7, func(o *Options) { o.WaitTimeout = 5 * time.Second })
		term.send("wait incoming ; help")
		term.expect()
		b.pass(4 * time.Second)
		term.expect("error command=wait message~within_5s", "help")
	})
}
