package media

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// kind indexes what a call has once for audio and once for video.
type kind int

const (
	audio kind = iota
	video
	kinds
)

func (k kind) String() string { return [kinds]string{"audio", "video"}[k] }

// Session is the sockets of one call.
type Session struct {
	config  Config
	sockets [kinds]struct{ rtp, rtcp *socket.Conn } // nil for audio that was not asked for
	control *socket.Conn
	ssrc    uint32        // names us in reports about what we receive
	sources [kinds]uint32 // name what we send, unless a grant names others
	cname   string        // random, so that it tells nothing of the user (RFC 7022)
	opened  time.Time

	peerHeard atomic.Bool // since HeardPeer

	// The packet paths read these without a lock. They are replaced whole, under mu.
	tracks    atomic.Pointer[[kinds]mediaplan.Track]
	peer      atomic.Pointer[netip.AddrPort] // of the control socket
	sender    atomic.Pointer[Sender]
	receivers atomic.Pointer[[]*Receiver]
	joined    atomic.Pointer[[]*socket.Conn] // nil but in a multicast group
	refused   atomic.Uint64

	unclaimed [kinds]unclaimed
	heard     [kinds]heardSources

	mu             sync.Mutex
	closed         bool
	marked         bool // the media sockets have their DSCP
	keepAlive      bool
	keepAliveTimer timer
	timers         sync.WaitGroup // all timers of the session, its sender and its receivers
	shutting       sync.Once
	closing        sync.Once
}

// Open binds the sockets of a call. Nothing is sent before Apply.
func Open(config Config) (*Session, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	s := &Session{config: config, ssrc: randomSSRC(), cname: rand.Text()[:20], opened: time.Now()}
	s.sources = [kinds]uint32{randomSSRC(), randomSSRC()}
	s.tracks.Store(new([kinds]mediaplan.Track))
	s.peer.Store(new(netip.AddrPort))
	s.receivers.Store(new([]*Receiver))
	s.keepAliveTimer = timer{pending: &s.timers, fire: s.onKeepAliveTimer}
	if err := s.bind(); err != nil {
		s.Close()
		return nil, fmt.Errorf("media: %w", err)
	}
	return s, nil
}

// Sources returns the SSRCs that Transmit uses where it is given none, and their CNAME. Each session has its own,
// because sequence numbers run on only within one, and under one key no packet index may repeat.
func (s *Session) Sources() (audioSSRC, videoSSRC uint32, cname string) {
	return s.sources[audio], s.sources[video], s.cname
}

func (s *Session) bind() (err error) {
	for k := range kinds {
		if k == audio && !s.config.Audio {
			continue
		}
		pair := &s.sockets[k]
		pair.rtp, pair.rtcp, err = socket.ListenPair(s.config.Network, s.config.Addr)
		if err != nil {
			return err
		}
		s.serve(pair.rtp, s.mediaHandler(k, pair.rtp, true))
		s.serve(pair.rtcp, s.mediaHandler(k, pair.rtcp, false))
	}
	if s.config.Control {
		s.control, err = socket.Listen(s.config.Network, netip.AddrPortFrom(s.config.Addr, 0))
		if err != nil {
			return err
		}
		mark(s.control, s.config.DSCP.Control)
		s.serve(s.control, s.controlHandler(s.control))
	}
	return nil
}

func (s *Session) serve(c *socket.Conn, handle socket.Handler) {
	c.OnLost = s.config.OnSocketLost
	c.Serve(handle)
}

// Ports returns what goes into our session description. A socket that was not asked for has port 0.
func (s *Session) Ports() mediaplan.Ports {
	port := func(c *socket.Conn) uint16 {
		if c == nil {
			return 0
		}
		return c.Local.Port()
	}
	return mediaplan.Ports{
		Addr:     s.config.Addr,
		AudioRTP: port(s.sockets[audio].rtp), AudioRTCP: port(s.sockets[audio].rtcp),
		VideoRTP: port(s.sockets[video].rtp), VideoRTCP: port(s.sockets[video].rtcp),
		Control: port(s.control),
	}
}

// Apply puts the outcome of an offer and answer into effect, for running senders and receivers too.
func (s *Session) Apply(plan mediaplan.Plan) {
	tracks := [kinds]mediaplan.Track{audio: plan.Audio, video: plan.Video}
	for k := range tracks {
		t := &tracks[k]
		keepFormats(t, s.track(kind(k)))
		if s.sockets[k].rtp == nil || len(t.Formats) == 0 {
			*t = mediaplan.Track{}
		}
		t.RTP = network.Unmap(t.RTP)
		t.RTCP = network.Unmap(t.RTCP)
		t.Formats = slices.Clone(t.Formats)
		t.Send = t.Send && reachable(t.RTP)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.tracks.Swap(&tracks)
	s.peer.Store(new(network.Unmap(plan.Control)))
	if tx := s.sender.Load(); tx != nil && before[video].Held != tracks[video].Held {
		tx.noteHold()
	}
	s.sendKeepAlives()
}

// SendControl sends a datagram to the peer's control port, if the plan has one. It does not keep data.
func (s *Session) SendControl(data []byte) {
	s.post(s.control, network.Control, data, *s.peer.Load())
}

// Shut stops the sender and ends the receivers: once it returns, nothing is sent or let in.
// Frames that were complete stay readable. The ports stay bound until Close.
func (s *Session) Shut() {
	s.shutting.Do(func() {
		s.mu.Lock()
		s.closed = true
		s.keepAliveTimer.stop()
		s.mu.Unlock()
		if sender := s.sender.Load(); sender != nil {
			sender.Stop()
		}
		s.eachSocket((*socket.Conn).Shut)
		for _, r := range *s.receivers.Load() {
			r.finishNow()
		}
		s.timers.Wait()
	})
}

// Close shuts the session and releases the sockets. It waits for the system, and for the reader of each.
func (s *Session) Close() {
	s.Shut()
	s.closing.Do(func() { s.eachSocket((*socket.Conn).Close) })
}

func (s *Session) eachSocket(do func(*socket.Conn)) {
	for _, c := range append(s.ownSockets(), s.joinedSockets()...) {
		do(c)
	}
}

// ownSockets lists those that the session sends from.
func (s *Session) ownSockets() []*socket.Conn {
	all := []*socket.Conn{s.control, s.sockets[audio].rtp, s.sockets[audio].rtcp, s.sockets[video].rtp, s.sockets[video].rtcp}
	return slices.DeleteFunc(all, func(c *socket.Conn) bool { return c == nil })
}

func (s *Session) track(k kind) *mediaplan.Track { return &s.tracks.Load()[k] }

// reachable is false for the zero address, and for one that puts a stream on hold (RFC 3264 8.4).
func reachable(a netip.AddrPort) bool {
	return a.IsValid() && a.Port() != 0 && !a.Addr().IsUnspecified()
}

// markMedia sets the DSCP of the media sockets. It is put off until the first sender or receiver, so that
// a call without media makes no system calls for it.
func (s *Session) markMedia() {
	if s.marked {
		return
	}
	s.marked = true
	for k, dscp := range [kinds]int{audio: s.config.DSCP.Audio, video: s.config.DSCP.Video} {
		mark(s.sockets[k].rtp, dscp)
		mark(s.sockets[k].rtcp, dscp)
	}
}

func mark(c *socket.Conn, dscp int) {
	if c != nil && dscp > 0 {
		c.Mark(dscp)
	}
}
