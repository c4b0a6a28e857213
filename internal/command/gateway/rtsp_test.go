package gateway

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func serve(t *testing.T, password client.Secret) *rtspServer {
	s := must(listenRTSP(RTSPOptions{Listen: ":0", User: "viewer", Password: password}, newRelay()))
	t.Cleanup(s.close)
	return s
}

func (s *rtspServer) feedOf(user string, number int) *feed {
	f := &feed{askForKey: func() {}}
	s.relay.begin(f, origin{user: user, number: number})
	s.relay.write(f, picture(clienttest.Frames(), 0))
	return f
}

// play returns once the server has taken the reader on.
func play(t *testing.T, link string, tunnel gortsplib.Tunnel, onPacket func(*rtp.Packet)) error {
	url := must(base.ParseURL(link))
	c := &gortsplib.Client{Scheme: url.Scheme, Host: url.Host, Protocol: new(gortsplib.ProtocolTCP), Tunnel: tunnel}
	must(0, c.Start())
	t.Cleanup(c.Close)
	session, _, err := c.Describe(url)
	if err != nil {
		return err
	}
	if err := c.SetupAll(session.BaseURL, session.Medias); err != nil {
		return err
	}
	c.OnPacketRTPAny(func(_ *description.Media, _ format.Format, packet *rtp.Packet) { onPacket(packet) })
	_, err = c.Play(nil)
	return err
}

func ignore(*rtp.Packet) {}

func TestOnlyLoopbackGoesWithoutAPassword(t *testing.T) {
	for listen, open := range map[string]bool{":8554": false, "127.0.0.2:1": false, "[::1]:1": false, "0.0.0.0:1": true, "[::]:1": true, "192.0.2.1:1": true} {
		if err := (RTSPOptions{Listen: listen}).Check(); errors.Is(err, ErrNeedsPassword) != open {
			t.Errorf("%s without a password: %v", listen, err)
		}
		if err := (RTSPOptions{Listen: listen, Password: "x"}).Check(); err != nil {
			t.Errorf("%s with a password: %v", listen, err)
		}
	}
	if root := serve(t, "").root(); !strings.HasPrefix(root, "rtsp://127.0.0.1:") {
		t.Errorf("without a host it serves at %s", root)
	}
}

func TestAReaderNeedsThePassword(t *testing.T) {
	s := serve(t, "hush")
	s.feedOf(unit7, 1)
	for credentials, right := range map[string]bool{"": false, "viewer:wrong@": false, "other:hush@": false, "viewer:hush@": true} {
		link := strings.Replace(s.root(), "//", "//"+credentials, 1) + escape(unit7)
		if err := play(t, link, gortsplib.TunnelNone, ignore); (err == nil) != right {
			t.Errorf("%s: %v", link, err)
		}
	}

	url := must(base.ParseURL(s.root() + escape(unit7) + "/"))
	c := &gortsplib.Client{Scheme: url.Scheme, Host: url.Host}
	must(0, c.Start())
	defer c.Close()
	media := &description.Media{Type: description.MediaTypeVideo, Control: "trackID=0", Formats: []format.Format{&format.H264{PayloadTyp: 96, PacketizationMode: 1}}}
	if _, err := c.Setup(url, media, 0, 0); err == nil || !strings.Contains(err.Error(), "401") {
		t.Errorf("a SETUP without a DESCRIBE: %v", err)
	}
}

func TestAWebSocketIsRefused(t *testing.T) {
	s := serve(t, "")
	s.feedOf(unit7, 1)
	if err := play(t, s.root()+escape(unit7), gortsplib.TunnelWebSocket, ignore); err == nil || !strings.Contains(err.Error(), "403") {
		t.Errorf("over a WebSocket: %v", err)
	}
}

func TestAUsersIDStaysTextInAURL(t *testing.T) {
	s := serve(t, "")
	for n, user := range []string{"sip:a/../b?c=d#e@x", "sip:%41+ é\r\nCSeq: 9@x", "sip:a/trackID=1@x", "sip:+4912;p=1@x;user=phone", ""} {
		f := s.feedOf(user, n+1)
		for _, query := range []string{"", "?stream=" + string(rune('1'+n))} {
			if err := play(t, s.root()+escape(f.name())+query, gortsplib.TunnelNone, ignore); err != nil {
				t.Errorf("%q%s: %v", user, query, err)
			}
		}
	}
	for _, query := range []string{"?stream=0", "?stream=x", "?sound=alway"} {
		if err := play(t, s.root()+"unknown"+query, gortsplib.TunnelNone, ignore); err == nil || !strings.Contains(err.Error(), "404") {
			t.Errorf("%s: %v", query, err)
		}
	}
}

func TestAReaderThatTakesNothingCostsAnotherNoPacket(t *testing.T) {
	s := serve(t, "")
	f := s.feedOf(unit7, 1)
	stuck, frames := make(chan struct{}), make(chan int, 1)
	defer close(stuck)
	must(0, play(t, s.root()+escape(unit7), gortsplib.TunnelNone, func(*rtp.Packet) { <-stuck }))
	size := 0
	must(0, play(t, s.root()+escape(unit7), gortsplib.TunnelNone, func(packet *rtp.Packet) {
		size += len(packet.Payload)
		if packet.Marker {
			frames <- size
			size = 0
		}
	}))
	isBehind := func() bool {
		s.relay.mu.Lock()
		defer s.relay.mu.Unlock()
		for r := range s.relay.readers {
			if r.behind {
				return true
			}
		}
		return false
	}
	frame := picture(clienttest.Frames(), 0)
	frame.Data = slices.Concat(frame.Data, bytes.Repeat([]byte{0x55}, 500_000))
	for n, since := 0, 0; since < 3; n++ {
		frame.PTS += frameTime
		s.relay.write(f, frame)
		select {
		case got := <-frames:
			if got < 500_000 || n > 200 {
				t.Fatalf("frame %d has %d bytes, or the other reader never falls behind", n, got)
			}
		case <-time.After(time.Minute):
			t.Fatalf("frame %d has not come", n)
		}
		if isBehind() {
			since++
		}
	}
}

func TestTheQueryOfADescribeHoldsThoughTheTracksURLsLackIt(t *testing.T) {
	s := serve(t, "")
	s.feedOf(unit7, 1)
	s.feedOf(unit7, 2)
	url := must(base.ParseURL(s.root() + escape(unit7) + "?stream=2&sound=always"))
	c := &gortsplib.Client{Scheme: url.Scheme, Host: url.Host}
	must(0, c.Start())
	defer c.Close()
	session, _, err := c.Describe(url)
	must(0, err)
	if link := session.BaseURL.String(); link != s.root()+escape(unit7)+"/" {
		t.Errorf("the base URL is %s", link)
	}
	must(0, c.SetupAll(session.BaseURL, session.Medias))
	must(c.Play(nil))
	s.relay.mu.Lock()
	defer s.relay.mu.Unlock()
	readers := slices.Collect(maps.Keys(s.relay.readers))
	if len(readers) != 1 || readers[0].address != (address{user: unit7, number: 2, alwaysSound: true}) {
		t.Errorf("the readers are %+v", readers)
	}
}
