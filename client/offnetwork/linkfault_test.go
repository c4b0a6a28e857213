package offnetwork_test

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// radio is an interface that can fail as Linux's do. Once it has been made again, its old sockets hear nothing, and give
// ENODEV for a write.
type radio struct {
	offnetwork.Sockets
	hidesIndex bool
	remade     atomic.Int32
	down       atomic.Bool  // writes fail
	readsFail  atomic.Int32 // how many more
	destroyed  atomic.Bool  // the next write fails, and no other call
}

func (r *radio) fit(_ *client.Config, nearby *offnetwork.Config) {
	r.Sockets = nearby.Sockets
	nearby.Sockets = r
}

func (r *radio) IndexOf(netip.Addr) int {
	if r.hidesIndex {
		return 0
	}
	return 1 + int(r.remade.Load())
}

func (r *radio) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := r.Sockets.ListenUnicast(local)
	return radioConn{PacketConn: conn, radio: r, remade: r.remade.Load()}, err
}

func (r *radio) JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	conn, err := r.Sockets.JoinGroup(local, group)
	return radioConn{PacketConn: conn, radio: r, remade: r.remade.Load()}, err
}

type radioConn struct {
	net.PacketConn
	radio  *radio
	remade int32
	_      [0]func() // an app's connection need not be comparable
}

func (c radioConn) isStale() bool { return c.remade != c.radio.remade.Load() }

func (c radioConn) ReadFrom(buf []byte) (int, net.Addr, error) {
	if c.radio.readsFail.Add(-1) >= 0 {
		return 0, nil, io.ErrUnexpectedEOF
	}
	for {
		n, from, err := c.PacketConn.ReadFrom(buf)
		if err != nil || !c.isStale() {
			return n, from, err
		}
	}
}

func (c radioConn) WriteTo(data []byte, to net.Addr) (int, error) {
	switch {
	case c.isStale():
		return 0, syscall.ENODEV
	case c.radio.destroyed.Swap(false):
		return 0, syscall.ECONNABORTED
	case c.radio.down.Load():
		return 0, syscall.ENETUNREACH
	}
	return c.PacketConn.WriteTo(data, to)
}

func alertOf(user string) monp.Message {
	return monp.Message{Type: monp.GroupEmergencyAlert, Group: fire, Originator: user}
}

func TestAnInterfaceThatIsMadeAgainWithItsAddressIsNoticed(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		r := new(radio)
		seven := w.device(unit7, r.fit)
		settle(time.Minute)
		wantNo[client.Problem](seven)
		r.remade.Add(1)
		settle(4 * time.Second)
		seven.wantError(only[client.Problem](seven).Err, nil, "replaced")
		w.inject(fireAddr, alertOf(unit9))
		settle(soon)
		only[client.AlertRaised](seven)
	})
}

func TestWhereTheSystemHidesItsInterfacesNetworkChangedAndAFailedWriteMendTheSockets(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		r := &radio{hidesIndex: true}
		seven := w.device(unit7, r.fit)
		r.remade.Add(1)
		seven.NetworkChanged()
		settle(soon)
		tap := w.wiretap()
		w.inject(fireAddr, alertOf(unit9))
		settle(2 * time.Second)
		only[client.AlertRaised](seven)
		seven.wantError(only[client.Problem](seven).Err, syscall.ENODEV, "opened again")
		w.inject(fireAddr, alertOf(unit8))
		settle(soon)
		if acks := tap.all(monp.GroupEmergencyAlertAck); len(acks) != 1 {
			t.Errorf("%d acknowledgements", len(acks))
		}
	})
}

func TestADestroyedSocketIsNoticedByAWriteToAPeer(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		r := new(radio)
		seven, eight := w.device(unit7, r.fit), w.device(unit8)
		check(t, seven.link.SetPeer(unit8, eight.host.Addr()))
		r.destroyed.Store(true)
		must(seven.Place(client.PrivateCall, unit8, client.CallOptions{}))(t)
		settle(time.Second)
		seven.wantError(only[client.Problem](seven).Err, syscall.ECONNABORTED, "opened again")
	})
}

func TestAnAlertThatCannotLeaveIsReportedOnceAndGoesWhenItCan(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		r := new(radio)
		seven, eight := w.device(unit7, r.fit), w.device(unit8)
		r.down.Store(true)
		raised := make(chan error, 1)
		go func() { raised <- seven.RaiseAlert(w.Context(), fire) }()
		settle(time.Minute)
		seven.wantError(only[client.Problem](seven).Err, syscall.ENETUNREACH, "cannot be sent")
		r.down.Store(false)
		check(t, <-raised)
		only[client.AlertRaised](eight)
	})
}

func TestReadsThatKeepFailingAreSpacedAndTheSocketIsOpenedAgain(t *testing.T) {
	for failures, problems := range map[int32]int{20: 0, 200: 1} {
		inTunnel(t, func(w *tunnel) {
			r := new(radio)
			r.readsFail.Store(failures)
			seven := w.device(unit7, r.fit)
			settle(50 * time.Millisecond)
			if tried := failures - r.readsFail.Load(); tried > 12 {
				w.Fatalf("%d reads in 50 ms", tried)
			}
			settle(3 * time.Second)
			w.inject(fireAddr, alertOf(unit9))
			settle(soon)
			only[client.AlertRaised](seven)
			if got := taken[client.Problem](seven); len(got) != problems {
				t.Errorf("after %d failures: %v", failures, got)
			}
		})
	}
}

func TestALinkServesItsFirstClientUntilThatIsClosed(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		asked := make(chan string, 1)
		seven, _ := w.acquainted(deciding(func(r client.RemoteRequest) bool {
			asked <- r.From
			return false
		}))
		wantRequestBy := func(user string) {
			t.Helper()
			seven.wantError(seven.link.RequestGroupPush(w.Context(), unit8, fire), client.ErrRefused, "declined")
			if from := <-asked; from != user {
				t.Errorf("asked by %s", from)
			}
		}
		nine := &device{t: t}
		nine.Client = must(client.New(client.Config{User: unit9, Network: seven.host, OffNetwork: seven.link, OnEvent: nine.record}))(t)
		defer nine.Close()
		check(t, nine.Start(w.Context()))
		nine.wantError(only[client.Problem](nine).Err, nil, "in use")
		wantRequestBy(unit7)
		seven.Close()
		settle(2 * time.Second)
		wantRequestBy(unit9)
		nine.Close()
		if err := seven.link.RequestGroupPush(w.Context(), unit8, fire); !errors.Is(err, client.ErrClosed) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAnAppThatIsFarBehindIsToldOfNothingNewButItsCameraStops(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		resume := make(chan struct{})
		defer close(resume)
		seven, eight := w.acquainted(consentsTo(unit7), func(cfg *client.Config, _ *offnetwork.Config) {
			record := cfg.OnEvent
			cfg.OnEvent = func(e client.Event) {
				record(e)
				if _, stalls := e.(client.RemoteStart); stalls {
					<-resume
				}
			}
		})
		pull := seven.dial(client.PullCall, unit8, client.CallOptions{})
		camera := only[client.RemoteStart](eight).Transmission
		// Each of these calls gives three events that are never dropped.
		check(t, eight.link.SetPeer(unit9, w.newHost().Addr()))
		for range 2800 {
			must(eight.Place(client.PrivateCall, unit9, client.CallOptions{Priority: client.Emergency}))(w.T)
			settle(125 * time.Millisecond)
		}
		tap := w.wiretap()
		w.inject(eight.host.Addr(), alertOf(unit9))
		check(t, pull.Hangup(w.Context()))
		eight.wantStopped(camera)
		settle(soon)
		if acks := tap.all(monp.GroupEmergencyAlertAck); len(acks) > 0 {
			t.Errorf("an alert that the app may never hear of was acknowledged: %v", acks)
		}
	})
}

func TestADeviceNearbyCannotHaveTheAppGiveUpACallThroughTheServer(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		nine := e.device(unit9, e.served, func(cfg *client.Config, _ *offnetwork.Config) { cfg.MaxCalls = 1 })
		must(nine.JoinChat(e.Context(), fire, client.CallOptions{}))(e.T)
		e.hearer.locate(unit9, nine)
		e.hearer.dial(client.PrivateCall, unit9, client.CallOptions{})
		e.hearer.wantEnded(client.EndRejected, client.ErrRefused, "busy")
		wantNo[client.CallLimitReached](nine)
	})
}
