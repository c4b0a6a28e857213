package doctor

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/client"
)

// maxStatuses is more than a round of the server's addresses can give.
const maxStatuses = 64

// witness notes what a client meets on its way online.
type witness struct {
	client.Resolver
	statuses chan client.StatusChanged

	mu       sync.Mutex
	resolved []string
	heard    string // the address that SIP has last come from
}

// watch puts a witness into a configuration.
func watch(cfg *client.Config) *witness {
	w := &witness{Resolver: cfg.Resolver, statuses: make(chan client.StatusChanged, maxStatuses)}
	if w.Resolver == nil {
		w.Resolver = net.DefaultResolver
	}
	capture := cfg.Trace
	cfg.Resolver, cfg.OnEvent = w, w.onEvent
	cfg.Trace = func(p client.Packet) {
		w.onPacket(p)
		if capture != nil {
			capture(p)
		}
	}
	return w
}

// LookupNetIP implements client.Resolver.
func (w *witness) LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error) {
	addrs, err := w.Resolver.LookupNetIP(ctx, network, host)
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, addr := range addrs {
		if text := addr.Unmap().String(); !slices.Contains(w.resolved, text) {
			w.resolved = append(w.resolved, text)
		}
	}
	return addrs, err
}

func (w *witness) onPacket(p client.Packet) {
	if p.Protocol == client.ProtocolSIP && !p.Outgoing {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.heard = p.From.String()
	}
}

func (w *witness) onEvent(event client.Event) {
	switch event := event.(type) {
	case client.StatusChanged:
		select {
		case w.statuses <- event:
		default:
		}
	case client.IncomingCall: // nobody is there, and the caller must not think so
		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		_ = event.Call.Hangup(ctx) // the answer is not waited for
	}
}

func (w *witness) addresses() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.resolved)
}

func (w *witness) peer() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.heard
}

func isAddress(server string) bool {
	_, withPort := netip.ParseAddrPort(server)
	_, bare := netip.ParseAddr(server)
	return withPort == nil || bare == nil
}
