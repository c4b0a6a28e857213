package mobile

import (
	"errors"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

// bearer is a SocketBinder that holds on to each socket, to see later what became of it.
type bearer struct {
	mu      sync.Mutex
	sockets []int
}

func (b *bearer) Bind(socket int) error {
	if _, err := syscall.Getpeername(socket); err == nil {
		return errors.New("the socket is connected already") // which Android refuses too
	}
	kept, err := syscall.Dup(socket)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sockets = append(b.sockets, kept)
	return err
}

// ports lets go of the sockets, and returns the ports at both of their ends.
func (b *bearer) ports() (local, remote map[uint16]bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	local, remote = map[uint16]bool{}, map[uint16]bool{}
	note := func(ports map[uint16]bool, address syscall.Sockaddr) {
		if ipv4, ok := address.(*syscall.SockaddrInet4); ok {
			ports[uint16(ipv4.Port)] = true
		}
	}
	for _, socket := range b.sockets {
		own, _ := syscall.Getsockname(socket)
		peer, _ := syscall.Getpeername(socket)
		note(local, own)
		note(remote, peer)
		syscall.Close(socket)
	}
	return local, remote
}

func TestEverySocketIsBoundToTheAppsNetworkBeforeItIsUsed(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Documents: samples.Documents(false)})
	config, network, trace := configFor(server, unit7), &bearer{}, &capture{}
	config.Network, config.Trace, config.XCAPRoot = network, trace, server.XCAPRoot()
	unit := member(t, config)
	unit.await(EventDocument, "")
	transmission, reception := streaming(t, unit, member(t, configFor(server, dispatch)))
	check(t, transmission.WriteFrame(CodecH264, []byte(keyFrame), 0))
	reception.ReadFrame()

	local, remote := network.ports()
	for _, protocol := range []int{ProtocolSIP, ProtocolControl, ProtocolRTP} {
		packets := trace.sent(protocol)
		same(t, len(packets) > 0, true)
		for _, p := range packets {
			if !local[netip.MustParseAddrPort(p.From).Port()] {
				t.Fatalf("protocol %d has left from %s, which was not bound", protocol, p.From)
			}
		}
	}
	same(t, remote[netip.MustParseAddrPort(must(url.Parse(server.XCAPRoot())).Host).Port()], true)
}

type bindFunc func(int) error

func (f bindFunc) Bind(socket int) error { return f(socket) }

func TestAnAlertWaitsForTheAppsNetworkAndLeavesByNoOther(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	config, trace, back := configFor(server, unit7), &capture{}, make(chan struct{})
	config.Trace, config.Groups = trace, &List{[]string{fire}}
	config.Network = bindFunc(func(int) error {
		select {
		case <-back:
			return nil
		default:
			return errors.New("no bearer")
		}
	})
	unit := launch(t, config)
	same(t, strings.Contains(unit.await(EventStatus, StateOffline).Error, "bind to the network: no bearer"), true)
	check(t, unit.Start()) // by now the first attempt has failed for certain
	check(t, unit.RaiseAlert(fire))
	unit.await(EventAlertChanged, StatePending)
	same(t, len(trace.sent(ProtocolSIP)), 0)

	close(back)
	unit.NetworkChanged()
	unit.await(EventAlertChanged, StateConfirmed)
}

// No query leaves, since every socket is refused.
func TestWithoutAResolverNoLookUpLeavesByAnotherNetwork(t *testing.T) {
	refusing := bindFunc(func(int) error { return errors.New("no bearer") })
	config := &Config{Server: "pcscf.invalid", User: unit7, PSI: "sip:psi@example.org", Network: refusing}
	offline := launch(t, config).await(EventStatus, StateOffline).Failure
	same(t, offline.Step, StepDNS)
	_, err := LoadInitialConfig("https://cms.invalid/initial.xml", config)
	for _, message := range []string{offline.Message, FailureOf(err).Message} {
		if !regexp.MustCompile(`lookup .*bind to the network: no bearer.*give a Resolver`).MatchString(message) {
			t.Errorf("got %q", message)
		}
	}
}
