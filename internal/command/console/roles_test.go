package console

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

const (
	driver   = "sip:driver@example.org"
	incident = "sip:incident@example.org"
	template = "sip:template@example.org"
)

func TestAnAliasIsActivatedUsedCalledAndTakenOver(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		unit.send("alias use " + driver + " ; alias activate " + driver + " ; wait alias activated ; alias use " + driver + " ; state")
		unit.expect("error command=alias message~not_active", "alias state=activated alias="+driver, "state alias="+driver)
		unit.send("call private DISPATCH ; wait established ; hangup ; wait ended ; alias bind " + driver + " FIRE ; wait binding bound ; alias use none")
		desk.expect("incoming alias=" + driver)
		unit.expect("binding state=bound groups~FIRE")

		desk.send("alias of " + unit7 + " ; wait aliases ; call alias " + driver + " ; wait established ; hangup")
		desk.expect("aliases aliases~"+driver, "established peer="+unit7+" called_alias="+driver)
		desk.send("alias activate " + driver + " ; wait alias activated ; alias take-over " + driver + " ; wait alias activated")
		desk.expect("alias state=take-over-possible", "error command=alias message~another_user", "error command=wait", "alias state=activated")
		unit.expect("alias state=deactivated message~withdrawn")
		desk.send("alias deactivate " + driver + " ; wait alias deactivated ; alias bind " + driver)
		desk.expect("alias state=deactivated", "error command=alias message~alias_bind|unbind")
	})
}

func TestAnAdHocCallIsMadeChangedAndRejoined(t *testing.T) {
	const third = "sip:third@example.org"
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, other, desk := b.console(unit7), b.console(third), b.console(dispatch)
		desk.send("call adhoc transmit ; call adhoc " + unit7 + " ; wait established ; participants add " + third + " ; wait adhoc added")
		desk.expect("error command=call message~adhoc_USER", "established kind=adhoc group~sip:", "adhoc state=added")
		other.expect("incoming kind=adhoc from=DISPATCH")
		unit.send("hangup ; wait ended ; rejoin ; wait established")
		unit.expect("ended", "outgoing kind=adhoc", "established kind=adhoc call=2")
		desk.send("participants remove " + third + " ; wait adhoc removed ; hangup ; call adhoc criteria nobody")
		other.expect("ended reason=remote")
		desk.expect("ended call=2 reason=rejected warning_code=187")
	})
}

func TestARegroupIsCreatedAndRemoved(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		unit.send("affiliate FIRE ; wait affiliation")
		create := "regroup create " + incident + " " + template + " FIRE"
		desk.send(create + " ; wait regroup created ; " + create + " ; wait regroup created")
		desk.expect("regroup state=created group="+incident, "error command=regroup warning_code=165", "error command=wait")
		unit.expect("regroup state=created groups~FIRE preconfigured=" + template)
		desk.send("regroup remove " + incident + " ; wait regroup removed ; regroup users " + incident + " " + template + " " + unit7)
		unit.expect("regroup state=removed", "regroup state=created users~"+unit7)
		if strings.Contains(desk.output(), "regroup-failed") {
			b.Errorf("a refusal is told twice:\n%s", desk.output())
		}
	})
}

func TestASilentServerEndsTheWaitsForRoles(t *testing.T) {
	silent := clienttest.User{ID: dispatch, Deny: clienttest.Denials{Aliases: true, AdHoc: true, Regroup: true, Silently: true}}
	onBench(t, clienttest.Options{Users: []clienttest.User{silent}}, func(b *bench) {
		b.console(unit7)
		desk := b.console(dispatch)
		desk.send("alias activate " + driver + " ; wait alias activated ; regroup create " + incident + " " + template + " FIRE ; wait regroup created ; " +
			"call adhoc " + unit7 + " ; wait established")
		b.pass(5 * time.Minute)
		desk.expect("error command=alias", "error command=wait", "error command=regroup", "error command=wait", "ended reason=failed", "error command=wait")
	})
}
