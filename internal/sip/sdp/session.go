package sdp

import (
	"bytes"
	"cmp"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Local is what our side brings to a call.
type Local struct {
	// Ports are our sockets. A stream whose port is 0 is left out, or refused.
	// RTCP on the port of its RTP offers multiplexing.
	Ports mediaplan.Ports
	// Video and Audio are our codecs, most preferred first.
	Video, Audio []mediaplan.Codec
	// Profiles are those that the app decodes, most preferred first. A codec that has none here is taken in any.
	Profiles []mediaplan.Profile
	// MaxBitRate is what the video's b=AS declares, in bits a second. Default: the most that level 3.1 allows.
	MaxBitRate int
	// SingleFormat makes our offers the plainest: see [Session.Simplify].
	SingleFormat bool
	// Sources are what we send as, unless a grant says otherwise.
	Sources Sources
	// Protected makes the call's media SRTP. KeyMessage goes in our descriptions, if it is set.
	Protected  bool
	KeyMessage []byte
	// Direction is that of our offers.
	Direction Direction
	// Control is what we offer; nil makes a call without transmission control.
	Control *Control
	// ID is the session ID of the o= line. Default: a random one.
	ID uint64
}

// Sources name our RTP streams (RFC 5576). A zero SSRC is not declared.
type Sources struct {
	Audio, Video uint32
	CNAME        string
}

// Agreement is the outcome of an offer and its answer.
type Agreement struct {
	mediaplan.Plan
	// Params are the agreed control parameters; the SSRCs are those of the peer's description.
	// ImplicitRequest and Granted are set only by the answer to an offer of ours that had them.
	Params Control
}

// Session is the offers and answers of one call. It is not safe for concurrent use.
type Session struct {
	local   Local
	sent    Description // our last offer or answer, accepted or not; the next o= line follows from it
	offered []Media     // our last offer
	before  settlement  // what stood when we made it, and so what each answer to it starts from
	current settlement
}

// NewSession starts a call's negotiation.
func NewSession(local Local) *Session {
	return &Session{local: local, sent: Description{ID: cmp.Or(local.ID, rand.Uint64N(1<<62)), KeyMessage: local.KeyMessage}}
}

// SetPorts moves our sockets, from the next offer or answer on.
func (s *Session) SetPorts(ports mediaplan.Ports) { s.local.Ports = ports }

// SetSources changes our SSRCs likewise.
func (s *Session) SetSources(sources Sources) { s.local.Sources = sources }

// Offer returns our offer: the first one until something is agreed, and from then on the agreed
// m= lines and formats again (RFC 3264 8). An offer that the peer refuses needs no undoing.
func (s *Session) Offer() []byte {
	s.newOffer()
	return s.send(s.offered)
}

// OfferWithRequest is Offer with an implicit transmission request, as an upgrade may have (TS 24.581 14.5).
func (s *Session) OfferWithRequest() []byte {
	s.newOffer()
	for _, m := range s.offered {
		if m.Control != nil && m.Port != 0 {
			m.Control.ImplicitRequest = true
		}
	}
	return s.send(s.offered)
}

func (s *Session) newOffer() {
	s.before = s.current
	s.offered = s.local.offer(s.current.lines)
}

func (l Local) offer(current []Media) []Media {
	if current == nil {
		return l.firstOffer()
	}
	return l.laterOffer(current)
}

// TakeAnswer reads the answer to the last Offer. It may be called again for that offer, as when a
// 200 follows a 183 or another fork answers. A failure changes nothing.
func (s *Session) TakeAnswer(body []byte) (Agreement, error) {
	if s.offered == nil {
		return Agreement{}, errors.New("an SDP answer without an offer")
	}
	answer, err := read(body)
	if err != nil {
		return Agreement{}, err
	}
	if len(answer.Media) == 0 {
		return Agreement{}, s.local.mismatch(Video, nil)
	}
	ours := slices.Clone(s.offered)
	theirs := s.local.alignAnswer(ours, answer.Media)
	agreement, err := s.agree(s.before, ours, theirs, slices.ContainsFunc(ours, isEnabledVideo))
	if err != nil {
		return Agreement{}, err
	}
	for i, m := range ours {
		if m.Port != 0 {
			ours[i].Formats = s.local.acceptedFormats(m, theirs[i])
			ours[i].SettleFeedback(theirs[i])
		}
	}
	s.current = s.before.next(ours, theirs, agreement)
	return agreement, nil
}

// DropAnswer undoes all that was agreed since the last Offer.
func (s *Session) DropAnswer() { s.current = s.before }

// Answer returns our answer to an offer. A failure changes nothing.
func (s *Session) Answer(body []byte) ([]byte, Agreement, error) {
	ours, agreement, err := s.answer(body)
	if err != nil {
		return nil, Agreement{}, err
	}
	return s.send(ours), agreement, nil
}

// answer returns our lines for an offer, and puts the agreement in force.
func (s *Session) answer(body []byte) ([]Media, Agreement, error) {
	offer, err := read(body)
	if err != nil {
		return nil, Agreement{}, err
	}
	ours := s.local.answerLines(offer.Media)
	agreement, err := s.agree(s.current, ours, offer.Media, slices.ContainsFunc(offer.Media, isEnabledVideo))
	if err != nil {
		return nil, Agreement{}, err
	}
	s.current = s.current.next(ours, offer.Media, agreement)
	return ours, agreement, nil
}

// Needs names the sockets that an answer takes.
type Needs struct {
	Audio, Video, Control bool
	// Peer is the peer's address if the sockets must be in its IP family, and not in the signalling's.
	Peer netip.Addr
}

// Inspect judges a first offer before any socket is open: it fails as Answer would. Of local.Ports
// it uses only the address's family, if there is an address.
func Inspect(offer []byte, local Local) (Needs, error) {
	local.Ports = mediaplan.Ports{Addr: local.Ports.Addr, AudioRTP: 1, VideoRTP: 1, Control: 1}
	_, agreement, err := (&Session{local: local}).answer(offer)
	return Needs{
		Audio:   len(agreement.Audio.Formats) > 0,
		Video:   len(agreement.Video.Formats) > 0,
		Control: agreement.Control.IsValid(),
	}, err
}

// send writes our description. The o= line stays the same, except that its version goes up when
// anything else has changed (RFC 3264 8).
func (s *Session) send(media []Media) []byte {
	before := s.sent
	s.sent.Origin = cmp.Or(s.sent.Origin, s.local.Ports.Addr)
	s.sent.Media = slices.Clone(media)
	s.local.declareSources(s.sent.Media)
	isFirst := before.Version == 0
	if isFirst || !bytes.Equal(s.sent.Marshal(), before.Marshal()) {
		s.sent.Version++
	}
	return s.sent.Marshal()
}
