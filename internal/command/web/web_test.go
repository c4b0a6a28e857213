package web

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestAPageThatReadsNothingHoldsUpNothing(t *testing.T) {
	b := newBench(t, clienttest.Options{})
	f := &feed{wantKey: func() {}}
	b.update(func(b *board) { b.tiles = append(b.tiles, &tile{tileView: tileView{ID: 99}, feed: f}) })
	b.dial("state")
	b.dial("video/99")
	reader := b.dial("video/99")
	for n := range 32 { // more than the sockets' buffers take
		f.add(picture(n, true, 1<<20))
		if got, want := must(decodeFrame(b.read(reader))).PTS, picture(n, true, 0).PTS; got != want {
			t.Fatalf("the other page got the frame at %v, want %v", got, want)
		}
	}
	b.command(command{Do: "emergency"})
	for state := b.dial("state"); !bytes.Contains(b.read(state), []byte(`"state":"confirmed"`)); {
		continue
	}
}

func TestATransmissionEndsWithItsSocket(t *testing.T) {
	b := newBench(t, clienttest.Options{Groups: []clienttest.Group{{ID: fire, MaxTransmitters: 1}}})
	b.audience()
	path := fmt.Sprint("camera/", b.join(b.client).ID())

	camera := b.dial(path)
	b.untilTransmitting(true)
	second := b.dial(path)
	if got := b.read(second); !bytes.Contains(got, []byte("under way already")) {
		t.Errorf("a second camera got %s", got)
	}
	must(0, second.CloseNow())
	must(0, camera.CloseNow())
	b.untilTransmitting(false)
	b.until("the sender is gone", func() bool { return b.view().Sender == nil && len(b.sockets) == 0 })

	must(b.join(b.user(unit7)).Transmit(b.ctx))
	camera = b.dial(path)
	b.until("dispatch is queued", func() bool { return len(b.server.Group(fire).Queued) == 1 })
	for n := range 5 {
		must(0, camera.Write(b.ctx, websocket.MessageBinary, encodeFrame(picture(n, true, 10))))
	}
	must(0, camera.CloseNow())
	b.until("the request is withdrawn", func() bool { return len(b.server.Group(fire).Queued) == 0 })
}

func TestWhatCannotBeSentEndsTheTransmission(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct{ path, message, want string }{
		"a short frame":   {"camera/1", "x", "expected an H.264 frame"},
		"a frozen camera": {"camera/1", "", "no picture for 10s"},
		"a text file":     {"file/1?name=notes.txt", "a text that is no video", "notes.txt"},
		"no such call":    {"camera/2", "", "call has ended"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newBench(t, clienttest.Options{})
			b.audience()
			b.join(b.client)
			conn := b.dial(test.path)
			if test.path == "camera/1" {
				b.untilTransmitting(true)
			}
			if test.message != "" {
				must(0, conn.Write(b.ctx, websocket.MessageBinary, []byte(test.message)))
			}
			if got := b.read(conn); !bytes.Contains(got, []byte(test.want)) {
				t.Errorf("got %s", got)
			}
			b.untilTransmitting(false)
			conn.CloseRead(b.ctx)
		})
	}
}

func TestTheWayOutHangsUpAndReportsALostAlert(t *testing.T) {
	t.Parallel()
	b := newBench(t, clienttest.Options{})
	b.audience()
	b.dial(fmt.Sprint("camera/", b.join(b.client).ID()))
	b.untilTransmitting(true)
	if err := b.stop(); err != nil {
		t.Error(err)
	}
	b.until("the server is rid of dispatch", func() bool { u := b.server.User(dispatch); return !u.Registered && u.Calls == 0 })

	b = newBench(t, clienttest.Options{})
	b.server.Silence()
	b.command(command{Do: "emergency"})
	if err := b.stop(); err == nil || !strings.Contains(err.Error(), "is lost") {
		t.Errorf("got %v", err)
	}
}

func TestTheWayOutReportsAnUnansweredStandDown(t *testing.T) {
	t.Parallel()
	b := newBench(t, clienttest.Options{})
	must(0, b.client.RaiseAlert(b.ctx, fire))
	b.server.Silence()
	b.command(command{Do: "stand-down"})
	if err := b.stop(); err == nil || !strings.Contains(err.Error(), "stand-down has had no answer") {
		t.Errorf("got %v", err)
	}
}

func TestAnEmergencyRightAfterACancellationStands(t *testing.T) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	b.command(command{Do: "emergency"})
	inEmergency := func() bool {
		group, own := b.server.Group(fire), b.client.State().Groups[fire]
		return len(group.Alerts) == 1 && group.Priority == client.Emergency && own.MVEA == 3 && own.MVEG == inProgress && own.MVEGC == 3
	}
	b.until("the emergency is in force", inEmergency)
	b.server.Silence()
	b.command(command{Do: "cancel-emergency"})
	b.command(command{Do: "emergency"})
	b.server.Resume()
	b.until("the emergency is in force again", inEmergency)
}

func TestCancellingSparesAnotherUsersEmergency(t *testing.T) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	must(b.user(unit7).JoinChat(b.ctx, fire, client.CallOptions{Alert: true}))
	b.until("unit7's alert shows", func() bool { return len(b.view().Alerts) == 1 })
	b.command(command{Do: "emergency"})
	b.until("our emergency is in force", func() bool { own := b.client.State().Groups[fire]; return own.MVEA == 3 && own.MVEGC == 3 })

	b.command(command{Do: "cancel-emergency"})
	b.until("our alert is over", func() bool { return len(b.view().OwnAlerts) == 0 })
	if own := b.client.State().Groups[fire]; own.MVEG != inProgress || b.server.Group(fire).Priority != client.Emergency {
		t.Errorf("the group has left its emergency: %+v", own)
	}
	b.command(command{Do: "cancel-emergency"})
	b.until("a second cancellation ends it", func() bool { return b.server.Group(fire).Priority == client.Normal && !b.view().Emergency })
}

func TestOurAlertIsShownAfterARestart(t *testing.T) {
	dir := t.TempDir()
	keepState := func(o *Options) { o.Client.StateDir = dir }
	b := newBench(t, clienttest.Options{}, keepState)
	must(0, b.client.RaiseAlert(b.ctx, fire))
	must(0, b.stop())

	b = newBench(t, clienttest.Options{}, keepState)
	if v := b.view(); !v.Emergency || len(v.OwnAlerts) != 1 || v.OwnAlerts[0].Target != fire {
		t.Errorf("the page gets %+v", v)
	}
}

func TestTheLadderIsBoundedAndHasNoSecret(t *testing.T) {
	b := newBench(t, clienttest.Options{Users: []clienttest.User{{ID: dispatch, Token: "hush-hush"}}})
	if got := b.read(b.dial("state")); !bytes.Contains(got, []byte("access-token")) || bytes.Contains(got, []byte("hush")) {
		t.Errorf("the page gets %s", got)
	}

	var l ladder
	long := "INFO " + dispatch + " SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\nFrom: <" + unit7 + ">;tag=1\r\nTo: <" + dispatch +
		">\r\nCall-ID: 1\r\nCSeq: 1 INFO\r\n" + strings.Repeat("Subject: "+strings.Repeat("x", 1000)+"\r\n", 10) + "\r\n"
	for range maxRungs + 5 {
		l.add(client.Packet{Protocol: client.ProtocolControl, Data: []byte{1}})
	}
	l.add(client.Packet{Data: []byte(long)})
	all, last := l.since(0)
	latest, _ := l.since(last - 1)
	if len(all) != maxRungs || len(latest) != 1 || len(latest[0].Detail) != maxDetail+len("…") {
		t.Errorf("%d rungs are kept, and the last is %v", len(all), latest)
	}
}
