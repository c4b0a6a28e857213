package mobile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/mcvideo/mcvideo/client"
)

// Resolver looks names up with the system's resolver: those of the SIP proxy and of HTTP servers. Without one, SRV
// records are not found on Android, which tells Go of no name server. Its methods are called from several threads,
// and may block.
type Resolver interface {
	// LookupHost returns a name's IP addresses, the most preferred first.
	LookupHost(host string) (*List, error)
	// LookupSRV returns the records of a name such as "_sip._udp.example.org", in any order. With none or an error,
	// the domain itself is looked up.
	LookupSRV(name string) (*SRVRecords, error)
}

// SRVRecords is the answer of Resolver.LookupSRV.
type SRVRecords struct{ items []net.SRV }

// NewSRVRecords returns an empty answer.
func NewSRVRecords() *SRVRecords { return &SRVRecords{} }

// Add puts a record in. The numbers run from 0 to 65535.
func (r *SRVRecords) Add(target string, port, priority, weight int) error {
	if min(port, priority, weight) < 0 || max(port, priority, weight) > math.MaxUint16 {
		return &client.ConfigError{Field: "record", Err: fmt.Errorf("want numbers from 0 to 65535, not %d, %d and %d", port, priority, weight)}
	}
	r.items = append(r.items, net.SRV{Target: target, Port: uint16(port), Priority: uint16(priority), Weight: uint16(weight)})
	return nil
}

// ParseSRVRecords reads the records in a whole DNS response, as Android's DnsResolver.rawQuery gives it.
func ParseSRVRecords(response []byte) (*SRVRecords, error) {
	var message dnsmessage.Message
	if err := message.Unpack(response); err != nil {
		return nil, fmt.Errorf("read the DNS response: %w", err)
	}
	records := &SRVRecords{}
	for _, answer := range message.Answers {
		if srv, ok := answer.Body.(*dnsmessage.SRVResource); ok {
			records.items = append(records.items, net.SRV{Target: srv.Target.String(), Port: srv.Port, Priority: srv.Priority, Weight: srv.Weight})
		}
	}
	return records, nil
}

// ordered gives the records in the order in which to try them (RFC 2782): by priority, and within one at random,
// with chances that follow the weights.
func (r *SRVRecords) ordered() []*net.SRV {
	var records []*net.SRV
	turn := map[*net.SRV]float64{}
	for _, record := range r.items {
		records = append(records, &record)
		// Of exponential waits, each is the shortest in proportion to its rate. A weight of 0 keeps a small chance.
		turn[&record] = rand.ExpFloat64() / max(float64(record.Weight), 0.01)
	}
	slices.SortFunc(records, func(a, b *net.SRV) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), cmp.Compare(turn[a], turn[b]))
	})
	return records
}

type appResolver struct{ app Resolver }

// LookupNetIP gives both families, which is all that the client asks for.
func (r appResolver) LookupNetIP(ctx context.Context, _, host string) ([]netip.Addr, error) {
	found, err := askApp(ctx, func() (*List, error) { return r.app.LookupHost(host) })
	if err != nil {
		return nil, lookupError(host, err)
	}
	var addrs []netip.Addr
	for _, text := range found.all() {
		addr, err := netip.ParseAddr(text)
		if err != nil {
			return nil, lookupError(host, fmt.Errorf("the resolver gave %q, which is no IP address", text))
		}
		addrs = append(addrs, addr.Unmap())
	}
	if len(addrs) == 0 {
		return nil, lookupError(host, errors.New("no such host"))
	}
	return addrs, nil
}

func (r appResolver) LookupSRV(ctx context.Context, service, proto, domain string) (string, []*net.SRV, error) {
	name := "_" + service + "._" + proto + "." + domain
	found, err := askApp(ctx, func() (*SRVRecords, error) { return r.app.LookupSRV(name) })
	if err != nil {
		return "", nil, lookupError(name, err)
	}
	return name, cmp.Or(found, &SRVRecords{}).ordered(), nil
}

// lookupError has the type by which the client knows a failure of DNS.
func lookupError(name string, err error) error {
	return &net.DNSError{Name: name, Err: err.Error(), UnwrapErr: err, IsTimeout: errors.Is(err, context.DeadlineExceeded)}
}
