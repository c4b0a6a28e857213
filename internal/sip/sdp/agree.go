package sdp

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// agree pairs our lines with the peer's, index by index. Each of ours that is refused, or has no
// format in common, gets port 0. before is what was agreed when the offer was made.
func (s *Session) agree(before settlement, ours, theirs []Media, needVideo bool) (Agreement, error) {
	var a Agreement
	for i := range ours {
		our, their := &ours[i], theirs[i]
		switch {
		case our.Port == 0, their.Port == 0, our.Port == discardPort:
			our.Port = 0
		case our.Control != nil:
			if err := s.local.agreeControl(&a, *our.Control, their, before.peerControl); err != nil {
				return Agreement{}, err
			}
		default:
			track := s.local.track(*our, their)
			if len(track.Formats) == 0 {
				our.Port = 0
			} else if our.Type == Video {
				a.Video = track
			} else {
				a.Audio = track
			}
		}
	}
	lacksVideo := len(a.Video.Formats) == 0 && !before.isRemoved(Video, theirs)
	lacksAudio := len(a.Audio.Formats) == 0 && !before.isRemoved(Audio, theirs)
	switch {
	case lacksVideo && needVideo:
		return Agreement{}, s.local.mismatch(Video, theirs)
	case lacksVideo && lacksAudio:
		return Agreement{}, s.local.mismatch(Audio, theirs)
	}
	before.markHolds(&a, theirs)
	return a, nil
}

// agreeControl fails on a line that cannot be used: to drop it would make a call in which anyone may send.
func (l Local) agreeControl(a *Agreement, ours Control, their Media, before netip.AddrPort) error {
	if their.Control != nil && their.fault != nil {
		return malformed(their.fault)
	}
	obstacle := l.obstacle(their)
	a.Control = their.RTP()
	if their.Addr.IsUnspecified() { // a hold stops media, not control
		a.Control = before
		if !before.IsValid() {
			obstacle = "no address"
		}
	}
	if their.Control == nil {
		obstacle = "a format other than udp " + controlFormat
	}
	if obstacle != "" {
		return fmt.Errorf("%w: the peer's transmission control has %s", ErrIncompatible, obstacle)
	}
	a.Params = ours.agreed(*their.Control)
	return nil
}

func (l Local) track(our, their Media) mediaplan.Track {
	if their.fault != nil || l.obstacle(their) != "" {
		return mediaplan.Track{}
	}
	track := mediaplan.Track{
		Formats:    l.commonFormats(our, their),
		Receive:    our.Direction.receives() && their.Direction.sends(),
		MaxBitRate: their.Bandwidth.bitRate(),
		Held:       l.Direction.sends() && their.holds(),
	}
	track.SendOrientation, track.ReceiveOrientation = our.Orientation.agreed(their.Orientation)
	if their.Addr.IsUnspecified() { // the old form of hold: send nothing, RTCP included (RFC 3264 8.4)
		return track
	}
	track.Send = our.Direction.sends() && their.Direction.receives() && !their.Bandwidth.stopsRTP()
	track.RTP = their.RTP()
	if their.Bandwidth.stopsRTCP() {
		return track
	}
	track.RTCP = their.RTCP()
	if our.RTCPMux && their.RTCPMux {
		track.RTCP = track.RTP
	}
	return track
}

// commonFormats lists the peer's formats of the codecs that we named. An answerer may give a format
// another payload type and still sends with ours (RFC 3264 5.1), so ours are listed too, after the peer's,
// unless the peer uses the number.
func (l Local) commonFormats(our, their Media) []mediaplan.Format {
	var formats, singleNALUnits, renumbered []mediaplan.Format
	for _, f := range their.Formats {
		own, ok := our.counterpart(f)
		if !ok {
			continue
		}
		codec, ok := l.usable(our.Type, f)
		if !ok {
			continue
		}
		if their.Bandwidth.stopsRTCP() {
			f = f.WithFeedback(false)
		}
		planned := f.plan(codec, own)
		if codec == mediaplan.AMRWB {
			planned.Modes = l.sendableModes(f, their.Bandwidth)
		}
		if planned.SingleNALUnits {
			singleNALUnits = append(singleNALUnits, planned)
		} else {
			formats = append(formats, planned)
		}
		planned.PayloadType = own.PayloadType
		renumbered = append(renumbered, planned)
	}
	formats = append(formats, singleNALUnits...)
	for _, f := range renumbered {
		if !slices.ContainsFunc(formats, func(o mediaplan.Format) bool { return o.PayloadType == f.PayloadType }) {
			formats = append(formats, f)
		}
	}
	return formats
}

// acceptedFormats lists those of our offered formats that the answer has taken, in its order.
func (l Local) acceptedFormats(offered, answered Media) []Format {
	var formats []Format
	for _, f := range answered.Formats {
		own, found := offered.counterpart(f)
		_, usable := l.usable(offered.Type, f)
		if usable && found && !slices.Contains(formats, own) {
			formats = append(formats, own)
		}
	}
	return formats
}

// counterpart finds our format of the same encoding that is most like f.
func (m Media) counterpart(f Format) (best Format, found bool) {
	for _, own := range m.Formats {
		if !strings.EqualFold(own.Encoding, f.Encoding) {
			continue
		}
		if !found || f.likeness(own) > f.likeness(best) {
			best, found = own, true
		}
	}
	return best, found
}

// likeness counts the same profile above the same payload type, and that above the same octet-align.
func (f Format) likeness(own Format) (points int) {
	profile, _ := f.Profile()
	ownProfile, _ := own.Profile()
	if profile == ownProfile {
		points += 4
	}
	if f.PayloadType == own.PayloadType {
		points += 2
	}
	if f.octetAlign() == own.octetAlign() {
		points++
	}
	return points
}

func (f Format) octetAlign() string { return cmp.Or(f.Param("octet-align"), "0") }

// obstacle says why we cannot reach one of the peer's streams, or is "".
func (l Local) obstacle(m Media) string {
	own := l.Ports.Addr.Unmap()
	switch {
	case m.Control == nil && m.Proto != l.proto() && m.Proto != l.proto()+"F":
		return fmt.Sprintf("the protocol %.40s", m.Proto)
	case m.Host != "":
		return fmt.Sprintf("the host name %.80q in place of an address", m.Host)
	case m.Addr.IsMulticast():
		return fmt.Sprintf("the multicast address %v", m.Addr)
	case own.IsValid() && own.Is4() != m.Addr.Is4() && !m.Addr.IsUnspecified():
		return fmt.Sprintf("the address %v, which %v cannot reach", m.Addr, own)
	}
	return ""
}

// mismatch says why no stream of a type can be used: the fault in one, or else an ErrIncompatible that lists what each
// side has.
func (l Local) mismatch(kind string, theirs []Media) error {
	var had []string
	why := ErrIncompatible
	for _, m := range theirs {
		if m.Type != kind || m.Port == 0 {
			continue
		}
		if m.fault != nil || (m.formatFault != nil && l.obstacle(m) == "") {
			return malformed(cmp.Or(m.fault, m.formatFault))
		}
		if m.IsProtected() != l.Protected {
			why = fmt.Errorf("%w (%w)", ErrIncompatible, ErrProtection)
		}
		if obstacle := l.obstacle(m); obstacle != "" {
			had = append(had, obstacle)
		}
		for _, f := range m.Formats {
			switch {
			case f.Encoding == "":
				had = append(had, fmt.Sprintf("payload type %d", f.PayloadType))
			case f.Params == "":
				had = append(had, f.rtpmap())
			default:
				had = append(had, fmt.Sprintf("%s (%.80s)", f.rtpmap(), f.Params))
			}
		}
	}
	ours := fmt.Sprint(l.codecs(kind))
	if kind == Video && len(l.Profiles) > 0 {
		ours += fmt.Sprint(" in the profiles ", l.Profiles)
	}
	return fmt.Errorf("%w: for %s the peer has %.400s; we have %s over %s",
		why, kind, cmp.Or(strings.Join(had, ", "), "nothing"), ours, l.proto())
}
