package simulation

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// app is one run of a user's client, from New to Close or a crash, with the ledgers that judge it.
type app struct {
	*client.Client
	*user
	w      *world
	device *device
	store  *mount
	began  time.Time
	closed chan struct{} // Close has returned

	// Under the world's lock.
	closing  time.Time
	located  bool // it has been given a position
	crashed  bool
	local    netip.Addr // where it last read SIP
	contact  string     // in its last REGISTER
	busy     bool       // in a callback
	lagged   bool       // a callback has held up the events
	planned  func()     // what the next callback does
	requests []*request // without an outcome
	asked    map[time.Time]int
	placed   map[string]time.Time // the last call to each target
	absent   map[string]bool      // the groups that the user has asked to leave

	aliasWishes  map[string]*aliasWish
	areaNotices  int // about the yard
	areaConsents int // to the changes that those ask for
	inYard       bool

	alertsHeard, alertsTold int  // of other users
	toldOfDrill             bool // the last call's emergency, which TNG2 may end before the video comes
	inheritedPerils         []inheritedPeril
	callLedger
	mediaLedger
}

// launch starts a user's client on what its disk holds.
func (w *world) launch(u *user) {
	a := &app{
		user: u, w: w, began: time.Now(), closed: make(chan struct{}), asked: map[time.Time]int{},
		placed: map[string]time.Time{}, mediaLedger: newMediaLedger(), absent: map[string]bool{},
		aliasWishes: map[string]*aliasWish{},
	}
	a.device = &device{host: u.host, observe: a.onPacket}
	a.store = u.disk.mount()
	cfg := u.cfg
	cfg.Network, cfg.Store, cfg.OnEvent = a.device, a.store, a.onEvent
	cfg.AllowRemote = a.allowRemote
	a.Client = mustSucceed(client.New(cfg))
	w.locked(func() { u.app, w.apps = a, append(w.apps, a) })
	started := a.begin("Start", startBound)
	go func() { a.end(started, a.Start(context.Background())) }()
	w.pass(0)
}

func (a *app) violate(broken invariant, format string, args ...any) {
	if !a.crashed {
		a.w.violate(a.name, broken, format, args...)
	}
}

func (a *app) onEvent(e client.Event) {
	var planned func()
	a.w.locked(func() {
		if a.crashed {
			return
		}
		a.noteEvent(e)
		a.noteAlertEvent(e)
		a.noteRecording(e)
		a.noteArea(e)
		planned, a.planned, a.busy = a.planned, nil, a.planned != nil
	})
	if e, ok := e.(client.TransmissionChanged); ok {
		a.w.filmWith(e.Transmission, smallFrame) // the gate must be shut by the time that the app is told
	}
	if planned != nil {
		began := time.Now()
		planned()
		a.w.locked(func() { a.busy, a.lagged = false, a.lagged || time.Since(began) > 0 })
	}
}

// behind reports that events may be waiting, for a callback or for the disk.
func (a *app) behind() bool { return a.busy || a.store.state().calls > 0 }

// wasHeldUp reports whether a callback or a failing disk has delayed any event of this run, or may have.
func (a *app) wasHeldUp() bool { return a.lagged || a.store.state().troubled }

func (a *app) onPacket(p client.Packet) {
	a.w.locked(func() {
		if a.crashed || isHTTP(p) {
			return
		}
		a.w.packets = append(a.w.packets, p)
		switch p.Protocol {
		case client.ProtocolRTP:
			a.noteRTP(p)
		case client.ProtocolControl:
			a.noteControl(p)
		default:
			a.noteSIP(p)
		}
	})
}

func isHTTP(p client.Packet) bool {
	first, _, _ := bytes.Cut(p.Data, []byte("\r\n"))
	return p.Stream && bytes.Contains(first, []byte("HTTP/1."))
}

func (a *app) noteSIP(p client.Packet) {
	switch {
	case !p.Outgoing:
		a.local = p.To.Addr()
	case bytes.HasPrefix(p.Data, []byte("REGISTER ")):
		a.contact = between(p.Data, "\r\nContact: <", ">")
	}
	if p.Outgoing && a.w.secure {
		a.w.keyholder.learn(a.id, p.Data)
	}
	a.noteOthersAffiliations(p)
	if m, ok := a.w.readSIP(p); ok {
		a.noteSession(m)
		a.noteExchange(m)
		a.noteInheritedPeril(m)
		a.noteRegroupMessage(m)
	}
}

// beginClosing reports whether the caller is the one to close the client. A second Close would wait on a
// mutex, which stops virtual time.
func (a *app) beginClosing() (first bool) {
	a.w.locked(func() {
		if first = a.closing.IsZero(); first {
			a.closing = time.Now()
		}
	})
	return first
}

// shutDown closes the client, and checks that it has let go of its sockets.
func (a *app) shutDown(closeClient func() error) {
	defer close(a.closed)
	r := a.begin("Close", closeBound)
	a.end(r, closeClient())
	a.w.locked(func() {
		if !a.crashed {
			a.noteEndOfRun()
		}
	})
	if sockets, _ := a.device.state(); sockets > 0 {
		a.w.fail(a.name, leftOver, "%d sockets", sockets)
	}
	if err := a.SetEmergency(true); !errors.Is(err, client.ErrClosed) {
		a.w.fail(a.name, leftOver, "a closed client took a request: %v", err)
	}
}

// crash stops the client without a word to the server or the disk. It is closed only to free its goroutines.
func (a *app) crash() {
	a.w.locked(func() {
		a.crashed = true
		a.noteEndOfRun()
	})
	a.device.kill()
	a.store.unmount()
	if a.beginClosing() {
		go a.shutDown(func() error { return a.Shutdown(cancelled()) })
	}
}

func cancelled() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}
