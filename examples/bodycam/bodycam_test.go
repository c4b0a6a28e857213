package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const unit7 = "sip:unit7@example.org"

// roaming is a device that can move to another address.
type roaming struct{ host atomic.Pointer[memnet.Host] }

func (r *roaming) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	return r.host.Load().ListenPacket(ctx, kind, address)
}

func (r *roaming) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	return r.host.Load().Listen(ctx, kind, address)
}

func (r *roaming) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	return r.host.Load().DialContext(ctx, kind, address)
}

// arrival is a frame that the dispatcher has read.
type arrival struct {
	client.Frame
	at time.Time
}

// scene is a camera and a dispatcher who watches it, on virtual time.
type scene struct {
	*testing.T
	network    *memnet.Net
	server     *clienttest.Server
	serverAddr netip.Addr
	radio      roaming
	config     client.Config
	device     device
	button     chan struct{}
	switchOff  func()
	dispatch   *client.Client
	reception  atomic.Pointer[client.Reception]

	mu       sync.Mutex
	arrivals []arrival
}

// numberedClip has 20 s of 200 kbit/s, with a key frame every so many frames. Each frame ends in its number.
func numberedClip(keyEvery int) *camera {
	c := &camera{}
	for n := range 500 {
		head := "\x00\x00\x00\x01\x41\x9a"
		if n%keyEvery == 0 {
			head = "\x00\x00\x00\x01\x67\x42\xc0\x1e\x00\x00\x00\x01\x68\xce\x00\x00\x00\x01\x65\x88"
		}
		c.frames = append(c.frames, client.Frame{Codec: client.H264, Key: n%keyEvery == 0, Data: fmt.Appendf(nil, "%s%1000d", head, n)})
	}
	return c
}

func numberOf(a arrival) (n int) {
	_, _ = fmt.Sscan(string(a.Data[len(a.Data)-4:]), &n)
	return n
}

// numberedSpeech has 20 s in the lowest mode. Each frame has its number after the header.
func numberedSpeech() (m microphone) {
	for n := range 1000 {
		m = append(m, fmt.Appendf(nil, "\x04%-16d\x00", n))
	}
	return m
}

func inScene(t *testing.T, test func(*scene)) {
	synctest.Test(t, func(t *testing.T) {
		s := &scene{T: t, network: memnet.New(1), serverAddr: netip.MustParseAddr("192.0.2.1"), button: make(chan struct{})}
		s.network.SetFaults(memnet.Faults{Delay: 20 * time.Millisecond})
		s.server = clienttest.NewServer(t, clienttest.Options{Strict: true, Network: s.network.Host(s.serverAddr), Listen: "192.0.2.1:5060"})
		s.radio.host.Store(s.network.Host(netip.MustParseAddr("192.0.2.2")))
		s.config = s.server.Config(unit7)
		s.config.Network = &s.radio
		s.device = device{camera: numberedClip(25), button: s.button}

		config := s.server.Config("sip:dispatch@example.org")
		config.Network, config.AutoReceive = s.network.Host(netip.MustParseAddr("192.0.2.3")), true
		config.OnEvent = func(e client.Event) {
			if e, ok := e.(client.ReceptionChanged); ok && e.State == client.ReceptionGranted {
				go s.watch(e.Reception)
			}
		}
		dispatch, err := client.New(config)
		check(t, err)
		defer dispatch.Close()
		s.dispatch = dispatch
		check(t, dispatch.Start(t.Context()))
		_, err = dispatch.JoinChat(t.Context(), group, client.CallOptions{})
		check(t, err)
		defer func() { s.switchOff() }()
		test(s)
	})
}

func (s *scene) switchOn() {
	ctx, stop := context.WithCancel(s.Context())
	done := make(chan error, 1)
	go func() { done <- run(ctx, s.config, group, s.device) }()
	s.switchOff = func() {
		stop()
		check(s.T, <-done)
	}
}

func (s *scene) watch(reception *client.Reception) {
	s.reception.Store(reception)
	for {
		frame, err := reception.ReadFrame(s.Context())
		if err != nil {
			return
		}
		s.mu.Lock()
		s.arrivals = append(s.arrivals, arrival{frame, time.Now()})
		s.mu.Unlock()
	}
}

// during lets time pass, and returns what has arrived meanwhile.
func (s *scene) during(d time.Duration) (video, sound []arrival) {
	start := time.Now()
	time.Sleep(d)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, a := range s.arrivals {
		if a.at.Before(start) {
			continue
		}
		if a.Codec.IsVideo() {
			video = append(video, a)
		} else {
			sound = append(sound, a)
		}
	}
	return video, sound
}

func (s *scene) press() { s.button <- struct{}{} }

func TestTheTimeBeforeThePressIsSentWithItsSoundInStepAndThePictureBecomesLive(t *testing.T) {
	inScene(t, func(s *scene) {
		s.device.microphone, s.device.before = numberedSpeech(), 3*time.Second
		s.switchOn()
		time.Sleep(6500 * time.Millisecond)
		// The time before the press is kept while the server is out of reach.
		s.server.Silence()
		s.press()
		time.Sleep(2 * time.Second)
		s.server.Resume()
		video, sound := s.during(11 * time.Second)
		if len(video) == 0 || len(sound) == 0 {
			s.Fatalf("%d pictures and %d frames of sound arrived", len(video), len(sound))
		}
		for i, a := range video[:125] {
			if want := 75 + i; numberOf(a) != want {
				s.Fatalf("picture %d is number %d, want %d: all from the key frame at 3 s", i, numberOf(a), want)
			}
		}
		// Both of these were captured at 5 s.
		picture := video[50]
		speech := sound[slices.IndexFunc(sound, func(a arrival) bool { return bytes.HasPrefix(a.Data[1:], []byte("250 ")) })]
		if apart := (picture.PTS - speech.PTS).Abs(); apart > speechInterval {
			s.Errorf("the picture and the sound of one moment are %v apart", apart)
		}
		if late, _ := s.during(time.Second); len(late) < 24 || len(late) > 26 {
			s.Errorf("%d pictures arrive in a second, so the backlog has not ended", len(late))
		}
	})
}

func TestTheAlertHasTheLatestFix(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fixes")
	check(t, os.WriteFile(path, []byte("10,20\n48.5,-2.25\nno fix\n"), 0o600))
	inScene(t, func(s *scene) {
		s.device.fixes = readFixes(s.Context(), path)
		s.switchOn()
		time.Sleep(time.Second)
		s.press()
		time.Sleep(time.Second)
		alerts := s.server.Group(group).Alerts
		if len(alerts) != 1 || alerts[0].Location == nil {
			s.Fatalf("the server has %+v", alerts)
		}
		if got := fmt.Sprintf("%.3f,%.3f", alerts[0].Location.Latitude, alerts[0].Location.Longitude); got != "48.500,-2.250" {
			s.Errorf("the alert is at %s", got)
		}
	})
}

func TestAViewersRequestBringsAKeyFrame(t *testing.T) {
	inScene(t, func(s *scene) {
		s.device.camera = numberedClip(250)
		s.switchOn()
		s.press()
		time.Sleep(4 * time.Second)
		hasKey := func(video, _ []arrival) bool {
			return slices.ContainsFunc(video, func(a arrival) bool { return a.Key })
		}
		if hasKey(s.during(time.Second)) {
			s.Fatal("a key frame came unasked")
		}
		s.reception.Load().RequestKeyFrame()
		if !hasKey(s.during(250 * time.Millisecond)) {
			s.Error("no key frame came")
		}
	})
}

func TestTheEncoderFollowsTheLinkDownAndUp(t *testing.T) {
	inScene(t, func(s *scene) {
		s.switchOn()
		s.press()
		time.Sleep(2 * time.Second)
		uplink := func(rate int) {
			s.network.SetFaultsFrom(s.radio.host.Load().Addr(), s.serverAddr, memnet.Faults{Delay: 20 * time.Millisecond, Rate: rate})
		}
		uplink(100_000)
		video, _ := s.during(20 * time.Second)
		// An encoder that went on at twice the link's rate would be some 10 s behind by now.
		first, last := video[0], video[len(video)-1]
		if behind := last.at.Sub(first.at) - (last.PTS - first.PTS); behind > time.Second {
			s.Errorf("on the narrow link the picture is %v behind", behind)
		}
		uplink(0)
		time.Sleep(30 * time.Second) // from the least rate, growth by 10% a second takes 20 s
		if video, _ := s.during(time.Second); len(video) < 24 {
			s.Errorf("on the wide link %d pictures arrive in a second", len(video))
		}
	})
}

func TestTheVideoGoesOnFromAnotherAddress(t *testing.T) {
	inScene(t, func(s *scene) {
		ctx, stop := context.WithCancel(s.Context())
		defer stop()
		s.device.networkChanges = watchAddresses(ctx, func() string { return s.radio.host.Load().Addr().String() })
		s.switchOn()
		s.press()
		time.Sleep(2500 * time.Millisecond)
		s.network.SetFaultsBetween(s.radio.host.Load().Addr(), s.serverAddr, memnet.Faults{Partition: true})
		s.radio.host.Store(s.network.Host(netip.MustParseAddr("192.0.2.9")))
		time.Sleep(100 * time.Millisecond)
		video, _ := s.during(3 * time.Second)
		if len(video) == 0 || !video[0].Key {
			s.Errorf("%d pictures arrived in the 3 s after the change, and the first must be a key frame", len(video))
		}
	})
}

func TestAPressStopsTheVideoAtOnceThoughMuchIsQueued(t *testing.T) {
	inScene(t, func(s *scene) {
		s.device.before = 15 * time.Second
		s.switchOn()
		time.Sleep(15 * time.Second)
		s.press()
		if video, _ := s.during(time.Second); len(video) == 0 {
			s.Fatal("no video")
		}
		s.press()
		time.Sleep(100 * time.Millisecond)
		if video, _ := s.during(3 * time.Second); len(video) > 0 {
			s.Errorf("%d pictures arrived after the stand-down", len(video))
		}
	})
}

func TestAnEmergencyGoesOnAfterARestartAndThePressEndsIt(t *testing.T) {
	dir := t.TempDir()
	inScene(t, func(s *scene) {
		s.config.StateDir = dir
		s.switchOn()
		s.press()
		time.Sleep(time.Second)
		s.switchOff()
		time.Sleep(time.Second)
		// The server has released the call, in which the dispatcher was left alone.
		_, err := s.dispatch.JoinChat(s.Context(), group, client.CallOptions{})
		check(s.T, err)
		s.switchOn()
		if video, _ := s.during(3 * time.Second); len(video) == 0 || len(s.server.Group(group).Alerts) != 1 {
			s.Fatalf("after the restart %d pictures arrived, and the server has %+v", len(video), s.server.Group(group))
		}
		s.press()
		time.Sleep(3 * time.Second)
		if got := s.server.Group(group); len(got.Alerts) != 0 || got.Priority != client.Normal || len(got.Transmitting) != 0 {
			s.Errorf("after the press the server has %+v", got)
		}
	})
}

func TestAnAlertThatSwitchingOffHasLostIsToldWithItsCause(t *testing.T) {
	var told strings.Builder
	log.SetOutput(&told)
	defer log.SetOutput(os.Stderr)
	inScene(t, func(s *scene) {
		s.server.Silence()
		s.switchOn()
		s.press()
		time.Sleep(time.Second)
	})
	if !strings.Contains(told.String(), "is lost: ") {
		t.Errorf("the log has only:\n%s", &told)
	}
}

func TestTheBufferIsBoundedWithoutKeyFrames(t *testing.T) {
	b := newBuffer(time.Hour)
	data := make([]byte, 1<<20)
	for n := range 100 {
		b.add(client.Frame{Codec: client.H264, Key: n == 0 || n == 90, Data: data, PTS: time.Duration(n)})
		if b.bytes > maxBytes {
			t.Fatalf("the buffer has %d bytes", b.bytes)
		}
	}
	if frame, _ := b.take(); frame.PTS != 90 {
		t.Errorf("it begins with frame %d, and not with the next key frame", frame.PTS)
	}
}

func TestASoundFileIsCutIntoFramesOrRefused(t *testing.T) {
	frame := "\x44" + strings.Repeat("a", 60)
	for content, want := range map[string]string{
		"#!AMR-WB\n" + frame + "\x7c":     "2 frames",
		"#!AMR-WB\n" + frame + frame[:30]: "frame 2 is not AMR-WB, or is cut short",
		"#!AMR\n" + frame:                 "has no AMR-WB sound",
	} {
		path := filepath.Join(t.TempDir(), "sound.awb")
		check(t, os.WriteFile(path, []byte(content), 0o600))
		frames, err := loadMicrophone(path)
		if got := fmt.Sprint(len(frames), " frames ", err); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
