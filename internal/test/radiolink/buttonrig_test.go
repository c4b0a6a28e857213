package radiolink

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var showPackets = flag.Bool("button.packets", false, "log the camera's packets from the button on")

const (
	cameraUser = "sip:unit7@example.org"
	deskUser   = "sip:dispatch@example.org"

	// idleTime is long enough for every idle connection to close, those of HTTP too.
	idleTime = 100 * sec
	// keyFrameBytes take 0.2 round trips of the standard link.
	keyFrameBytes = 30_000
	// giveUpAfter ends a measurement in which nothing reaches the desk.
	giveUpAfter = time.Minute
)

// path is the camera's link to the server, which is the same in both directions.
type path struct {
	name   string
	faults memnet.Faults
	// late says that the link gets its faults only at the button, so that the client cannot know of them.
	late bool
}

func (p path) roundTrip() time.Duration { return 2 * p.faults.Delay }

// healthy returns the link with its delay and its rate alone.
func (p path) healthy() memnet.Faults {
	return memnet.Faults{Delay: p.faults.Delay, Rate: 4_000_000, SlowStart: true}
}

func (p path) faulty() memnet.Faults {
	f := p.faults
	f.Rate, f.SlowStart = p.healthy().Rate, true
	return f
}

// incident is a strict server, an idle desk beside it, and a camera at the end of a path.
type incident struct {
	*testing.T
	path   path
	net    *memnet.Net
	server *clienttest.Server

	alerts, pictures chan time.Time // when each has reached the desk

	mu       sync.Mutex
	pressed  time.Time
	requests map[transaction]bool // the camera's alerts and INVITEs that the server has got
}

func newIncident(t *testing.T, p path, e errand) *incident {
	in := &incident{
		T: t, path: p, net: memnet.New(1), requests: map[transaction]bool{},
		alerts: make(chan time.Time, 16), pictures: make(chan time.Time, 16),
	}
	in.server = clienttest.NewServer(t, clienttest.Options{
		Network: in.net.Host(serverHost.addr()), Listen: serverHost.addr().String() + ":5060",
		Strict: true, Secure: e.protected, Habits: clienttest.Habits{GrantsInAnswer: !e.grantAfterAck}, Trace: in.noteAtServer,
	})
	if p.late {
		in.setLink(p.healthy())
	} else {
		in.setLink(p.faulty())
	}
	in.start(in.newClient(viewerHost, deskUser, func(cfg *client.Config) { cfg.OnEvent = in.onDeskEvent }))
	return in
}

func (in *incident) setLink(f memnet.Faults) {
	in.net.SetFaultsBetween(cameraHost.addr(), serverHost.addr(), f)
}

func (in *incident) newClient(h host, user string, edit func(*client.Config)) *client.Client {
	cfg := in.server.Config(user)
	cfg.Network, cfg.Groups, cfg.OnEvent = in.net.Host(h.addr()), []string{group}, func(client.Event) {}
	edit(&cfg)
	c, err := client.New(cfg)
	in.check(err)
	in.Cleanup(func() { c.Close() })
	return c
}

// newCamera returns a camera that has a position, since that is what makes an alert large.
func (in *incident) newCamera(edit func(*client.Config)) *client.Client {
	camera := in.newClient(cameraHost, cameraUser, func(cfg *client.Config) {
		cfg.Trace = in.logPacket
		edit(cfg)
	})
	in.check(camera.SetLocation(client.Location{Latitude: 48.1, Longitude: 11.5}))
	return camera
}

func (in *incident) idleCamera() *client.Client {
	camera := in.newCamera(func(*client.Config) {})
	in.start(camera)
	time.Sleep(idleTime)
	// Without fragments the camera has moved to TCP, and a forgetful NAT loses the close of the server's connection.
	mayKeepOne := in.path.faults.DropFragments || in.path.faults.ForgetAfter > 0
	if open := in.net.Host(cameraHost.addr()).OpenSockets(); open != 2 && !mayKeepOne {
		in.Fatalf("the idle camera has %d sockets, want its port and its listener", open)
	}
	in.check(camera.SetLocation(client.Location{Latitude: 48.2, Longitude: 11.6}))
	return camera
}

func (in *incident) start(c *client.Client) { in.check(c.Start(in.Context())) }

func (in *incident) check(err error) {
	in.Helper()
	if err != nil {
		in.Fatal(err)
	}
}

func (in *incident) onDeskEvent(event client.Event) {
	switch event := event.(type) {
	case client.AlertRaised:
		in.alerts <- time.Now()
	case client.ReceptionChanged:
		if event.State == client.ReceptionGranted {
			go in.readPicture(event.Reception)
		}
	}
}

func (in *incident) readPicture(reception *client.Reception) {
	f, err := reception.ReadFrame(in.Context())
	if err == nil && bytes.Equal(f.Data, keyFrame().Data) {
		in.pictures <- time.Now()
	}
}

func keyFrame() client.Frame {
	header := slices.Concat(parameterSets(), []byte{0, 0, 0, 1, 0x65, 0x88})
	return client.Frame{Codec: client.H264, Data: numbered(header, keyFrameBytes, 0), Key: true}
}

// press starts the clock.
func (in *incident) press() {
	in.setLink(in.path.faulty())
	in.mu.Lock()
	defer in.mu.Unlock()
	in.pressed = time.Now()
}

// await returns the time from the button to an arrival, and then leaves time for copies to arrive.
func (in *incident) await(arrivals chan time.Time) (took time.Duration) {
	select {
	case at := <-arrivals:
		took = at.Sub(in.pressed)
	case <-time.After(giveUpAfter):
		in.Fatalf("nothing has reached the desk in %v", giveUpAfter)
	}
	time.Sleep(10 * sec)
	return took
}

// transaction tells requests apart as Kamailio does, to which the transport in the Via matters too.
type transaction struct{ callID, transport, branch string }

// wantOneRequest wants the server to have got one transaction, and the desk one alert.
func (in *incident) wantOneRequest(alertsAwaited int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if alerts := alertsAwaited + len(in.alerts); len(in.requests) != 1 || alerts != 1 {
		in.Errorf("the desk got %d alerts, and the server %v", alerts, in.requests)
	}
}

// wantEachRequestOnce lets an alert be repeated, as a restored one is in case the earlier run had cancelled it.
func (in *incident) wantEachRequestOnce() {
	in.mu.Lock()
	defer in.mu.Unlock()
	callIDs := map[string]bool{}
	for request := range in.requests {
		callIDs[request.callID] = true
	}
	if len(callIDs) != len(in.requests) || len(callIDs) != 1+len(in.alerts) {
		in.Errorf("the desk got %d alerts, and the server %v", 1+len(in.alerts), in.requests)
	}
}

func (in *incident) noteAtServer(p client.Packet) {
	if p.Protocol != client.ProtocolSIP || p.Outgoing || p.From.Addr() != cameraHost.addr() {
		return
	}
	m, err := message.Parse(p.Data)
	if err != nil || (m.Method != "INVITE" && (m.Method != "MESSAGE" || m.Get("Resource-Priority") == "")) {
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.requests[transaction{m.CallID(), m.Via().Transport, m.Via().Branch()}] = true
}

func (in *incident) logPacket(p client.Packet) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !*showPackets || in.pressed.IsZero() {
		return
	}
	var what string
	if m, err := message.Parse(p.Data); p.Protocol == client.ProtocolSIP && err == nil {
		what = fmt.Sprint(m.Status, " ", m.Get("CSeq"), " ", m.Get("Event"))
	}
	in.Logf("%8.1f ms  out=%-5v stream=%-5v %5d bytes  %v %s",
		p.Time.Sub(in.pressed).Seconds()*1000, p.Outgoing, p.Stream, len(p.Data), p.Protocol, what)
}

// buttonToPicture places an emergency call with an alert, and sends a key frame at the grant.
func buttonToPicture(in *incident) time.Duration {
	camera := in.idleCamera()
	in.press()
	call, err := camera.CallGroup(in.Context(), group, client.CallOptions{Alert: true, Transmit: true})
	in.check(err)
	transmission, err := call.Transmit(in.Context())
	in.check(err)
	in.check(transmission.WriteFrame(keyFrame()))
	defer in.wantOneRequest(0)
	return in.await(in.pictures)
}

func buttonToAlert(in *incident) time.Duration {
	camera := in.idleCamera()
	in.press()
	in.check(camera.RaiseAlert(in.Context(), group))
	defer in.wantOneRequest(1)
	return in.await(in.alerts)
}

// coldStartToAlert has a camera raise an alert out of coverage and lose power. The clock starts before client.New.
func coldStartToAlert(keepsKeys bool) func(*incident) time.Duration {
	return func(in *incident) time.Duration {
		state, keys := &memoryStore{}, &memoryStore{}
		stores := func(cfg *client.Config) {
			cfg.Store = state
			if keepsKeys {
				cfg.Security.KeyStore = keys
			}
		}
		earlier := in.newCamera(stores)
		in.start(earlier)
		time.Sleep(20 * sec)
		in.setLink(memnet.Faults{Partition: true})
		ctx, cancel := context.WithTimeout(in.Context(), sec)
		defer cancel()
		if earlier.RaiseAlert(ctx, group) == nil {
			in.Fatal("an alert was confirmed out of coverage")
		}
		earlier.Close()
		in.net.ResetStreamsBetween(cameraHost.addr(), serverHost.addr())
		in.check(in.server.Restart()) // so that nothing is left of the earlier run
		time.Sleep(5 * time.Minute)   // the desk comes back

		in.press()
		in.start(in.newCamera(stores))
		defer in.wantEachRequestOnce()
		return in.await(in.alerts)
	}
}

// memoryStore is a store that takes no time.
type memoryStore struct{ blobs sync.Map }

func (s *memoryStore) Load(name string) ([]byte, error) {
	if blob, ok := s.blobs.Load(name); ok {
		return blob.([]byte), nil
	}
	return nil, fs.ErrNotExist
}

func (s *memoryStore) Save(name string, data []byte) error {
	s.blobs.Store(name, bytes.Clone(data))
	return nil
}

func (s *memoryStore) SetAside(name string) (string, error) {
	return "", fmt.Errorf("%s is damaged", name)
}
