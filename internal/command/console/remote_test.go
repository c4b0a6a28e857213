package console

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/clip"
)

// recorded checks that a file holds a good part of the clip, up to its end.
func (b *bench) recorded(name string) {
	b.Helper()
	data, _ := os.ReadFile(filepath.Join(b.dir, name))
	if whole := units(clip.H264()); len(data) < len(whole)/3 || !bytes.HasSuffix(whole, units(data)) {
		b.Errorf("%s has %d bytes, which are not the end of the clip's %d", name, len(data), len(whole))
	}
}

func TestAPullOrAnAmbientViewingPlaysTheCameraOnlyIfItIsAllowed(t *testing.T) {
	for kind, other := range map[string]string{"pull": "ambient", "ambient": "pull"} {
		onBench(t, clienttest.Options{}, func(b *bench) {
			unit, desk := b.console(unit7, allowing(kind), b.camera), b.console(dispatch)
			desk.send("call " + other + " UNIT7")
			desk.expect("ended call=1 reason=rejected")
			unit.expect("asked kind=" + other + " from=DISPATCH state=refused")

			desk.send("call " + kind + " UNIT7 ; wait stream available ; receive UNIT7 DIR/got.h264")
			b.pass(5 * time.Second)
			unit.expect("asked kind="+kind+" state=allowed", "incoming kind~"+kind, "transmission state=granted remote=true", "transmission state=ended")
			desk.expect("established call=2 peer=UNIT7 kind~"+kind, "reception state=granted", "reception state=ended")
			b.recorded("got.h264")
		})
	}
}

func TestAPushNeedsNoConsent(t *testing.T) {
	for _, kind := range []string{"push", "ambient-push"} {
		onBench(t, clienttest.Options{}, func(b *bench) {
			unit, desk := b.console(unit7), b.console(dispatch)
			desk.send("wait stream available ; receive UNIT7 DIR/got.h264")
			unit.send("call " + kind + " DISPATCH ; wait viewer ; transmit 'DIR/the clip.h264'")
			b.pass(5 * time.Second)
			desk.expect("incoming from=UNIT7 kind="+kind, "reception state=ended")
			b.recorded("got.h264")
		})
	}
}

func TestWhatIsPushedToTheServerIsPulledBack(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit := b.console(unit7)
		unit.send("call server-push ; wait recording ; transmit 'DIR/the clip.h264' ; wait transmission ended ; hangup ; wait ended ; " +
			"call server-pull ; wait stream available ; receive any DIR/got.h264")
		b.pass(10 * time.Second)
		unit.send("hangup")
		unit.expect("recording call=1 url~sip:", "established call=2 kind=server-pull peer~sip:", "reception state=ended")
		b.recorded("got.h264")
	})
}

func TestARemoteStartPlaysTheCameraUntilTheRemoteStop(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7, allowing(), b.camera), b.console(dispatch, autoReceive)
		unit.send("call chat FIRE")
		desk.send("call chat FIRE")
		for range 2 {
			desk.send("remote start UNIT7 ; wait remote accepted")
			b.pass(time.Second)
			desk.send("stats ; remote stop UNIT7 ; wait remote accepted")
			if strings.Contains(desk.output(), `"frames":0`) || b.server.User(unit7).Transmitting {
				b.Errorf("the server has %+v after\n%s", b.server.User(unit7), desk.output())
			}
			desk.expect("remote request=start", "stats receptions~UNIT7", "remote call=1 request=stop user=UNIT7 state=accepted")
			unit.expect("asked call=1 kind=transmission state=allowed", "transmission state=granted remote=true", "transmission state=revoked")
			b.pass(time.Minute) // a grant right after the end would be taken for a late repeat
		}
	})
}

func TestARemoteStartThatCannotBeServedIsHandedBack(t *testing.T) {
	for want, adjust := range map[string]func(*Options){
		"asked state=refused":                     allowing("none"),
		"error command=transmit message~--camera": func(o *Options) { o.Camera += ".gone" },
	} {
		onBench(t, clienttest.Options{}, func(b *bench) {
			unit, desk := b.console(unit7, allowing(), b.camera, adjust), b.console(dispatch)
			unit.send("call chat FIRE")
			desk.send("call chat FIRE ; wait established ; remote start UNIT7")
			if unit.expect(want); b.server.User(unit7).Transmitting {
				b.Errorf("it still transmits after\n%s", unit.output())
			}
		})
	}
}

func TestChangingAnotherUsersSelectedGroup(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7, allowing("none", "group")), b.console(dispatch, allowing())
		unit.send("select sip:b@example.org ; state")
		desk.send("remote select UNIT7 FIRE ; wait remote accepted")
		desk.expect("remote request=select user=UNIT7 group=FIRE state=accepted")
		unit.send("state ; remote select DISPATCH FIRE ; wait remote accepted")
		unit.expect("state selected=sip:b@example.org", "selected group=FIRE by=DISPATCH", "state selected=FIRE",
			"remote state=rejected", "error command=wait message~rejected")
		desk.expect("asked kind=group from=UNIT7 group=FIRE state=refused")
	})
}

func TestARemoteRequestThatIsDeniedOrUnanswered(t *testing.T) {
	denied := clienttest.User{ID: dispatch, Deny: clienttest.Denials{RemoteStart: true, GroupChange: true}}
	onBench(t, clienttest.Options{Users: []clienttest.User{denied}}, func(b *bench) {
		b.console(unit7).send("call chat FIRE")
		desk := b.console(dispatch)
		desk.send("call chat FIRE ; wait established ; remote start UNIT7 ; wait remote ; remote select UNIT7 FIRE")
		desk.expect("remote call=1 state=rejected", "remote state=rejected status=403 warning_code=155")
		b.server.Silence()
		desk.send("remote stop UNIT7")
		b.pass(5 * time.Second)
		desk.expect("remote call=1 state=timeout")
		b.server.Resume()
	})
}
