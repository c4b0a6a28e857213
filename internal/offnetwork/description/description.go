// Package description writes and reads the SDP of off-network calls (TS 24.281 9.3.1.1.2 and 10.3.1.1.2).
//
// Nothing vouches for a description, so it may choose ports and formats, but never an address.
package description

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// Media goes neither to a system's port nor to MONP's.
const lowestPort = 1024

// read reads a description whose streams must all be at one address.
func read(body []byte, addr netip.Addr) (sdp.Description, error) {
	d, err := sdp.Read(body)
	if err != nil {
		return sdp.Description{}, err
	}
	for _, m := range d.Media {
		named := m.Addr.IsValid() || m.Host != "" // a line with neither is faulty, and is never used
		if isOfCall(m) && named && m.Addr != addr.WithZone("") {
			return sdp.Description{}, fmt.Errorf("%w: the %s is at %.80s, and not at %s",
				sdp.ErrIncompatible, m.Type, cmp.Or(m.Host, m.Addr.String()), addr)
		}
	}
	return d, nil
}

// isOfCall reports a line that a call may use.
func isOfCall(m sdp.Media) bool {
	return m.Port != 0 && (m.Type == sdp.Audio || m.Type == sdp.Video || m.Control != nil)
}

func namesSRTP(d sdp.Description) bool {
	return slices.ContainsFunc(d.Media, func(m sdp.Media) bool { return isOfCall(m) && m.IsProtected() })
}

// confine puts all of a plan's destinations at one address, whichever an a=rtcp line has named, and checks their ports.
func confine(plan *mediaplan.Plan, addr netip.Addr) error {
	for _, to := range []*netip.AddrPort{&plan.Audio.RTP, &plan.Audio.RTCP, &plan.Video.RTP, &plan.Video.RTCP, &plan.Control} {
		if !to.IsValid() {
			continue
		}
		if to.Port() < lowestPort || to.Port() == monp.Port {
			return fmt.Errorf("%w: the port %d is not for media", sdp.ErrIncompatible, to.Port())
		}
		*to = netip.AddrPortFrom(addr, to.Port())
	}
	return nil
}

// DropParameterSets is for a protected call. A decoder must get nothing but what has come under the key.
func DropParameterSets(plan *mediaplan.Plan) {
	for i := range plan.Video.Formats {
		plan.Video.Formats[i].ParameterSets = nil
	}
}

// control returns those of our control parameters that mean something without a server (TS 24.581 14.2). We keep no
// queue there, and so do not offer one (14.6.2).
func control(local sdp.Local) *sdp.Control {
	if local.Control == nil {
		return nil
	}
	return &sdp.Control{Priority: local.Control.Priority}
}

// agreedControl takes nothing from the other side, which might lower our priority, or choose an SSRC, which is part
// of a nonce.
func agreedControl(local sdp.Local) sdp.Control {
	if local.Control == nil {
		return sdp.Control{}
	}
	return sdp.Control{Priority: local.Control.Priority}
}
