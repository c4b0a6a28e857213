package console

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/clip"
)

func TestEachCommandForRolesIsRefusedOrTimesOut(t *testing.T) {
	const (
		withAlias   = "alias activate " + driver + " ; wait alias activated"
		inAdHocCall = "call adhoc UNIT7 ; wait established"
		withRegroup = "regroup create " + incident + " " + template + " FIRE ; wait regroup created"
	)
	for _, c := range []struct {
		before, command, wait string
		deny                  clienttest.Denials
		failure, refusal      string
	}{
		{"", "alias activate " + driver, "alias activated", clienttest.Denials{Aliases: true}, "error command=alias", "status=403"},
		{withAlias, "alias deactivate " + driver, "alias deactivated", clienttest.Denials{Aliases: true}, "error command=alias", "status=403"},
		{withAlias, "alias bind " + driver + " FIRE", "binding bound", clienttest.Denials{AliasBinding: true}, "binding state=failed", "warning_code=176"},
		{"", "alias of UNIT7", "aliases", clienttest.Denials{AliasQuery: true}, "aliases user=UNIT7", "status=403"},
		{"", "call adhoc UNIT7", "established", clienttest.Denials{AdHoc: true}, "ended", "warning_code=185"},
		{inAdHocCall, "participants remove UNIT7", "adhoc removed", clienttest.Denials{AdHocChange: true}, "adhoc state=failed", "warning_code=190"},
		{"", "regroup users " + incident + " " + template + " UNIT7", "regroup created", clienttest.Denials{Regroup: true}, "error command=regroup", "warning_code=160"},
		{withRegroup, "regroup remove " + incident, "regroup removed", clienttest.Denials{Regroup: true}, "error command=regroup", "warning_code=161"},
	} {
		for cause, silently := range map[string]bool{c.refusal: false, "message~no_answer": true} {
			t.Run(c.command+" "+cause, func(t *testing.T) {
				onBench(t, clienttest.Options{}, func(b *bench) {
					b.console(unit7)
					desk := b.console(dispatch)
					desk.send(c.before)
					deny := c.deny
					deny.Silently = silently
					if err := b.server.SetUser(clienttest.User{ID: dispatch, Deny: deny}); err != nil {
						b.Fatal(err)
					}
					desk.send(c.command + " ; wait " + c.wait + " ; state")
					b.pass(5 * time.Minute)
					wanted := []string{c.failure + " " + cause, "error command=wait", "state"}
					if c.wait == "aliases" { // its failure is that event too
						wanted = []string{wanted[0], "state"}
					}
					desk.expect(wanted...)
				})
			})
		}
	}
}

func TestProtectedVideoPassesInAnAdHocCallAndInARegroup(t *testing.T) {
	if testing.Short() {
		t.Skip("key work is slow")
	}
	onBench(t, clienttest.Options{Secure: true}, func(b *bench) {
		unit, desk := b.console(unit7), b.console(dispatch)
		desk.send("regroup create " + incident + " " + template + " FIRE ; wait regroup created")
		for _, c := range []struct{ call, established string }{{"adhoc UNIT7", "kind=adhoc"}, {"group FIRE", "group=" + incident}} {
			unit.send("wait incoming ; wait stream available ; receive DISPATCH DIR/seen.h264")
			desk.send("call " + c.call + " transmit ; wait established ; wait viewer ; transmit \"DIR/the clip.h264\" ; wait transmission ended")
			b.pass(6 * time.Second)
			desk.send("hangup ; wait ended")
			established := "established protected~media " + c.established
			desk.expect(established, "ended")
			unit.expect(established, "reception state=ended", "ended")
			seen, err := os.ReadFile(filepath.Join(b.dir, "seen.h264"))
			if err != nil || !bytes.Equal(units(seen), units(clip.H264())) {
				b.Errorf("call %s: the recording has %d bytes of %d: %v", c.call, len(seen), len(clip.H264()), err)
			}
			if err := os.Remove(filepath.Join(b.dir, "seen.h264")); err != nil {
				b.Fatal(err)
			}
		}
	})
}
