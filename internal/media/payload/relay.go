package payload

import (
	"bytes"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// This file passes on a gateway's video payloads, each as it comes. Those that are packed rightly stay as they are.
// Our viewers would mend the others, but another make of viewer may not.

// RelayOutput takes what becomes of a gateway's payloads.
type RelayOutput interface {
	// Send takes the next payload.
	Send(Piece)
	// Lose says that viewers must see a loss here.
	Lose()
}

// relay is the state of a stream that comes as payloads.
type relay struct {
	viewer Assembler // it is the judge of where pictures end
	judged bool      // the present picture has been found to be sent or left out

	unmarked  bool   // the last payload that was sent has no marker bit
	timestamp uint32 // of that payload
	tid       byte   // H.265: its temporal ID field

	gathering bool   // a fragmented unit is being joined, to be parted at its start codes
	gathered  []byte // as Annex B
	zeros     int    // at the end of the last fragment of a slice, up to two
	zero      [1]byte
}

// RelayLoss notes that packets are missing before the next that is given to Relay.
func (p *Packetizer) RelayLoss() {
	if r := p.relay; r != nil {
		r.viewer.Lose(1)
		r.gathering = false
	}
}

// Relay takes a gateway's video payload. What it has to pack anew has at most limit bytes a payload, unless the format
// has no fragments.
func (p *Packetizer) Relay(f *mediaplan.Format, in Piece, limit int, out RelayOutput) {
	p.use(f)
	if p.relay == nil {
		p.relay = &relay{viewer: Assembler{Sink: noSink{}}}
	}
	r, s := p.relay, syntaxOf(f.Codec)
	payload := trimStartCode(in.Body)
	harmless := s.isHarmless(payload)
	afterLoss, pictures := r.viewer.lost, r.viewer.pictures
	ours := mediaplan.Format{Codec: f.Codec} // the parameter sets in the peer's SDP describe its own video
	r.viewer.Push(&ours, in.Body, in.Timestamp, in.Marker)
	ended := r.viewer.pictures - pictures
	end := Piece{Timestamp: in.Timestamp, Marker: in.Marker && ended > 0 && !r.viewer.picture.open}
	roles := r.viewer.picture.roles
	if end.Marker {
		roles = r.viewer.markers.ended.roles
	}
	if endedUnmarked := ended > 1 || (ended == 1 && (harmless || !end.Marker)); endedUnmarked {
		r.endPicture(s, afterLoss, out)
	}
	if harmless {
		return
	}
	if !r.judged && roles&anySlice != 0 {
		r.judged = true
		p.seen |= roles
		p.judge(roles, in.Timestamp)
	}
	if !r.judged || !p.leftOut {
		breaksLink := p.interrupted || (roles&keySlice != 0 && p.leading.afterGap)
		p.pass(f, payload, end, breaksLink, limit, out)
	}
	r.judged = r.judged && !end.Marker
}

// RelayHolds reports a relayed picture that seems whole, and has yet to be given its marker bit.
func (p *Packetizer) RelayHolds() bool { return p.relay != nil && p.relay.viewer.Holding() }

// FlushRelay ends that picture, when no next one is coming.
func (p *Packetizer) FlushRelay(out RelayOutput) {
	if p.RelayHolds() {
		p.relay.viewer.Flush()
		p.relay.endPicture(syntaxOf(p.codec), false, out)
	}
}

// endPicture gives the marker bit to a picture whose last payload has left without it. Filler data carries it, so no
// payload has to wait for the next (H.264 7.3.2.7, H.265 7.3.2.8).
func (r *relay) endPicture(s syntax, afterLoss bool, out RelayOutput) {
	r.judged = false
	r.abandon(out)
	owed := r.unmarked && !afterLoss // the loss may have taken the picture's end
	r.unmarked = false
	if !owed {
		return
	}
	const trailingBits = 0x80
	r.gathered = append(r.gathered[:0], s.withType(0, s.pick(12, 38)))
	if s.h265 {
		r.gathered = append(r.gathered, r.tid)
	}
	r.gathered = append(r.gathered, trailingBits)
	out.Send(Piece{Body: r.gathered, Timestamp: r.timestamp, Marker: true})
}

// abandon gives up a unit whose last fragment has not come.
func (r *relay) abandon(out RelayOutput) {
	if r.gathering {
		r.gathering = false
		out.Lose()
	}
}

// pass sends a payload with the timestamp and the marker of end.
func (p *Packetizer) pass(f *mediaplan.Format, payload []byte, end Piece, breaksLink bool, limit int, out RelayOutput) {
	r, s := p.relay, syntaxOf(f.Codec)
	n := s.headerSize()
	send := func(piece Piece) {
		r.unmarked = !piece.Marker
		r.timestamp = piece.Timestamp
		out.Send(piece)
	}
	if len(payload) > n {
		r.tid = payload[1] & 7
	}
	var whole bool
	if len(payload) > n && s.typeOf(payload[0]) == s.fragment() {
		whole = p.passFragment(s, payload, end, breaksLink, send, out)
	} else {
		r.abandon(out)
		whole = (breaksLink || hasStartCode(payload)) && r.gatherPayload(s, payload)
		if !whole {
			send(Piece{Body: payload, Timestamp: end.Timestamp, Marker: end.Marker})
		}
	}
	if !whole {
		return
	}
	if breaksLink {
		BreakLink(f.Codec, r.gathered)
	}
	var err error
	p.units, _, err = s.split(p.units[:0], r.gathered)
	if err != nil {
		out.Lose()
		return
	}
	if f.SingleNALUnits {
		limit = max(limit, len(payload))
	}
	p.emitUnits(f, p.units, end, limit, send)
}

// gatherPayload takes the units of a payload that is no fragment, and reports whether it could read them.
func (r *relay) gatherPayload(s syntax, payload []byte) bool {
	n := s.headerSize()
	if len(payload) < n || s.typeOf(payload[0]) != s.aggregation() {
		r.gathered = append(append(r.gathered[:0], startCode...), payload...)
		return true
	}
	r.gathered = r.gathered[:0]
	for rest := payload[n:]; len(trimZeros(rest)) > 0; {
		unit, after, ok := cutAggregated(rest)
		if !ok {
			return false
		}
		r.gathered = append(append(r.gathered, startCode...), unit...)
		rest = after
	}
	return true
}

// passFragment sends a slice's fragment up to any start code, and gathers what follows that. Any other unit is gathered
// from its start, as it may turn out to be a whole access unit. It reports whether what is gathered is complete.
func (p *Packetizer) passFragment(s syntax, payload []byte, end Piece, breaksLink bool, send func(Piece), out RelayOutput) bool {
	r, n := p.relay, s.headerSize()
	header, flags, body := s.fragmentedHeader(payload), payload[n], payload[n+1:]
	if flags&firstFragment != 0 {
		r.abandon(out)
		r.zeros = 0
		r.gathered = append(append(append(r.gathered[:0], startCode...), header), payload[1:n]...)
		isSlice := s.roleOf(header)&anySlice != 0 && !s.isZeros(r.gathered[len(startCode):])
		r.gathering = !isSlice || hasStartCode(body)
	}
	if !r.gathering {
		slice, rest, found := r.cutAtStartCode(body)
		p.head = append(p.head[:0], payload[:n+1]...)
		if breaksLink && s.h265 && s.typeOf(header) == cleanRandomAccess {
			p.head[n] = flags&(firstFragment|lastFragment) | brokenLink
		}
		piece := Piece{Head: p.head, Body: slice, Timestamp: end.Timestamp, Marker: end.Marker}
		if found {
			p.head[n] |= lastFragment
			piece.Marker = false
			r.gathered = append(r.gathered[:0], startCode...)
			r.gathering = true
		}
		send(piece)
		if !found {
			return false
		}
		body = rest
	}
	r.gathered = append(r.gathered, body...)
	if len(r.gathered) > MaxFrameSize {
		r.abandon(out)
		return false
	}
	r.gathering = flags&lastFragment == 0
	return !r.gathering
}

// cutAtStartCode cuts the body of a slice's fragment, where the start code may have begun in the fragment before.
// A fragment must not be empty, so one that would be is a zero, which may follow any unit.
func (r *relay) cutAtStartCode(body []byte) (slice, rest []byte, found bool) {
	zeros := r.zeros
	if trailing := len(body) - len(trimZeros(body)); trailing < len(body) {
		r.zeros = min(2, trailing)
	} else {
		r.zeros = min(2, zeros+trailing)
	}
	if after := bytes.TrimLeft(body, "\x00"); len(after) > 0 && after[0] == 1 && zeros+len(body)-len(after) >= 2 {
		return r.zero[:], after[1:], true
	}
	slice, rest, found = bytes.Cut(body, []byte(startCode[1:]))
	if found {
		slice = trimZeros(slice)
	}
	return slice, rest, found
}

func hasStartCode(data []byte) bool { return bytes.Contains(data, []byte(startCode[1:])) }

// noSink discards what an assembler makes.
type noSink struct{}

func (noSink) Frame(mediaplan.Codec, []byte, uint32, bool)  {}
func (noSink) DamagedFrame(mediaplan.Codec, []byte, uint32) {}
func (noSink) Restoring(uint32, bool)                       {}
func (noSink) Dropped(int)                                  {}
func (noSink) KeyNeeded()                                   {}
