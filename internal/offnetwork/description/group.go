package description

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// A group call's ports are a block between these two, which is below those that systems give out by themselves.
const (
	firstPort, lastPort = 16384, 32767
	portsPerCall        = 8
)

// Chance makes a random number the one that [Announce] takes. A broadcast runs beside the group's call, on the same
// address, so it takes the odd blocks of ports and the call the even ones.
func Chance(random uint32, broadcast bool) uint32 {
	if broadcast {
		return random | 1
	}
	return random &^ 1
}

// Announce returns the SDP of a group call (TS 24.281 9.3.1.1.2). Of local.Ports it reads only the address. chance
// picks the ports, and is the session ID.
func Announce(local sdp.Local, group netip.Addr, chance uint32) []byte {
	const blocks = (lastPort + 1 - firstPort) / portsPerCall
	base := uint16(firstPort + chance%blocks*portsPerCall)
	d := sdp.Description{ID: uint64(chance), Version: 1, Origin: local.Ports.Addr}
	local.Ports = mediaplan.Ports{
		Addr: group, AudioRTP: base, AudioRTCP: base + 1, VideoRTP: base + 2, VideoRTCP: base + 3, Control: base + 4,
	}
	local.Control = control(local)
	for _, m := range local.Lines() {
		m.Potential = sdp.Configuration{} // there is no answer that could take it
		m.Bandwidth = sdp.Bandwidth{}     // our own limit is not the others'
		m.Formats = withGroupFeedback(m.Formats)
		d.Media = append(d.Media, m)
	}
	// An IPv4 group has its time to live after it (RFC 4566 5.7).
	line := "c=IN IP4 " + group.String()
	return bytes.Replace(d.Marshal(), []byte(line), []byte(line+"/255"), 1)
}

// withGroupFeedback leaves the requests for packets and for key frames. With RFC 8888 each viewer would send ten
// reports a second to all the others, and with TMMBR one viewer would set the rate for all.
func withGroupFeedback(formats []sdp.Format) []sdp.Format {
	var kept []sdp.Format
	for _, f := range formats {
		kept = append(kept, f.WithRateFeedback(false))
	}
	return kept
}

// Announced is a group call, as far as we can take part in it.
type Announced struct {
	sdp.Agreement
	// Protected says that it names SRTP.
	Protected bool
}

// ReadAnnounced reads the SDP of a call on the group that has the given address. Of local.Ports it reads only the
// address.
func ReadAnnounced(body []byte, local sdp.Local, group netip.Addr) (Announced, error) {
	d, err := read(body, group)
	if err != nil {
		return Announced{}, err
	}
	protected := namesSRTP(d)
	local.Protected = false
	local.Ports = mediaplan.Ports{Addr: local.Ports.Addr, AudioRTP: 1, VideoRTP: 1, Control: 1}
	for i, m := range d.Media {
		d.Media[i] = asOffered(m, local.Ports.Addr)
	}
	agreement, err := local.Attend(d.Media)
	if err != nil {
		return Announced{}, err
	}
	if !agreement.Control.IsValid() {
		return Announced{}, fmt.Errorf("%w: the group call has no transmission control", sdp.ErrIncompatible)
	}
	if err := confine(&agreement.Plan, group); err != nil {
		return Announced{}, err
	}
	if err := checkApart(agreement.Plan); err != nil {
		return Announced{}, err
	}
	agreement.Params = agreedControl(local)
	putInOurOrder(agreement.Video.Formats, local.Video)
	putInOurOrder(agreement.Audio.Formats, local.Audio)
	return Announced{Agreement: agreement, Protected: protected}, nil
}

// putInOurOrder keeps the announcer, and so a merge, from choosing the first codec, which is that of a frame that
// names none.
func putInOurOrder(formats []mediaplan.Format, ours []mediaplan.Codec) {
	slices.SortStableFunc(formats, func(a, b mediaplan.Format) int {
		return slices.Index(ours, a.Codec) - slices.Index(ours, b.Codec)
	})
}

// asOffered turns an announced line into that of a peer at addr who sends and receives in the clear. Transmission
// control says who sends, and the group's documents what is protected.
func asOffered(m sdp.Media, addr netip.Addr) sdp.Media {
	m.Addr = addr
	m.Direction = sdp.SendRecv
	m.Orientation.Direction = sdp.SendRecv
	m.Formats = withGroupFeedback(m.Formats)
	m.Bandwidth = sdp.Bandwidth{}
	if m.IsProtected() {
		m.Proto = sdp.AVP
	}
	return m
}

// checkApart refuses two streams on one port, whose packets could not be told apart.
func checkApart(plan mediaplan.Plan) error {
	taken := []netip.AddrPort{plan.Control}
	for _, track := range []mediaplan.Track{plan.Audio, plan.Video} {
		own := slices.Compact([]netip.AddrPort{track.RTP, track.RTCP})
		for _, to := range own {
			if to.IsValid() && slices.Contains(taken, to) {
				return fmt.Errorf("%w: two streams have the port %d", sdp.ErrIncompatible, to.Port())
			}
		}
		taken = append(taken, own...)
	}
	return nil
}
