package call

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// familyResolver looks up the SIP proxy as the documents want. Media follows, since it uses the same local address.
// Its methods are called off the loop.
type familyResolver struct {
	sipcall.Resolver
	ipv6Only      bool          // TS 24.484 7.2.2.7
	ipv6Preferred atomic.Uint32 // an xmlbody.Flag (TS 24.484 9.2.2.7)
}

// LookupNetIP leaves the other family on the list, for a device that has no route in the preferred one.
func (r *familyResolver) LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error) {
	addrs, err := r.Resolver.LookupNetIP(ctx, network, host)
	if err != nil {
		return nil, err
	}
	isIPv4 := func(addr netip.Addr) bool { return addr.Unmap().Is4() }
	ipv6 := slices.DeleteFunc(slices.Clone(addrs), isIPv4)
	ipv4 := slices.DeleteFunc(slices.Clone(addrs), func(addr netip.Addr) bool { return !isIPv4(addr) })
	switch preferred := xmlbody.Flag(r.ipv6Preferred.Load()); {
	case r.ipv6Only && len(ipv6) == 0:
		return nil, fmt.Errorf("%s has no IPv6 address, and the configuration requires one", host)
	case r.ipv6Only:
		return ipv6, nil
	case preferred == xmlbody.True:
		return slices.Concat(ipv6, ipv4), nil
	case preferred == xmlbody.False:
		return slices.Concat(ipv4, ipv6), nil
	}
	return addrs, nil
}
