package console

import (
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestEachCommandHasItsOwnHelp(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		for _, v := range verbs() {
			if notes()[v.name] == "" {
				b.Errorf("%s has no notes", v.name)
			}
			term.send("help " + v.name)
			term.expect("help command=" + v.name + " commands~" + strings.ReplaceAll(v.forms()[0], " ", "_"))
		}
		term.send("help dance")
		term.expect("error command=help message~unknown_command")
	})
}

func TestTheStateIsToldInWordsToo(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term, other := b.console(unit7), b.console(dispatch)
		term.send("state")
		term.expect("state mvea=1 words~online,_not_in_an_emergency")
		term.send("call chat FIRE emergency alert ; wait established ; state")
		term.expect("state mvea=3 words~your_alert_confirmed_(MVEA_3) words~FIRE:_emergency_in_progress_(MVEG_2),_your_emergency_call_granted_(MVEGC_3)")
		other.send("state")
		other.expect("state words~UNIT7:_has_an_alert")
	})
	got := stateInWords(client.State{
		Emergency: true, Alert: client.AlertStateConfirmPending,
		Groups: map[string]client.GroupState{"g\x1b": {MVEG: 4, MVEGC: 2, MVIG: 3, MVIGC: 1, MVEA: 4}},
	}, &client.Config{User: unit7, Server: "192.0.2.1:5060"})
	want := block{
		"you: offline, in an emergency (MVES on), your alert NOT confirmed yet (MVEA 2)",
		`g\x1b: emergency not confirmed yet (MVEG 4), your emergency call requested (MVEGC 2), ` +
			"imminent peril being cancelled (MVIG 3), your alert being cancelled (MVEA 4)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
