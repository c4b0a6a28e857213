package description

import (
	"bytes"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// Offer is our offer in a private call (TS 24.281 10.3.1.1.2).
type Offer struct {
	Body []byte

	local   sdp.Local
	peer    netip.Addr
	session *sdp.Session
}

// NewOffer makes an offer for the user at an address. That of a pull only receives, and has no transmission control.
func NewOffer(local sdp.Local, peer netip.Addr, pull bool) *Offer {
	local.Control = control(local)
	if pull {
		local.Direction = sdp.RecvOnly
		local.Control = nil
	}
	session := sdp.NewSession(local)
	return &Offer{Body: withPrivateTitle(session.Offer()), local: local, peer: peer, session: session}
}

// TakeAnswer reads the answer. After a failure it may be given another.
func (o *Offer) TakeAnswer(body []byte) (sdp.Agreement, error) {
	if _, err := read(body, o.peer); err != nil {
		return sdp.Agreement{}, err
	}
	agreement, err := o.session.TakeAnswer(body)
	if err != nil {
		return sdp.Agreement{}, err
	}
	return settle(agreement, o.local, o.peer)
}

// Offered is what an offer asks of us.
type Offered struct {
	sdp.Needs
	// Protected says that it has a key, or names SRTP.
	Protected bool
	// Pull says that the caller only receives video.
	Pull bool
}

// Inspect judges the offer of the user at an address before any socket is open. It fails as Answer would.
func Inspect(offer []byte, local sdp.Local, peer netip.Addr) (Offered, error) {
	local.Ports.AudioRTP = 1
	local.Ports.VideoRTP = 1
	local.Ports.Control = 1
	_, agreement, err := Answer(offer, local, peer)
	if err != nil {
		return Offered{}, err
	}
	d, _ := sdp.Read(offer) // it has just been read
	return Offered{
		Needs:     sdp.Needs{Audio: len(agreement.Audio.Formats) > 0, Video: true, Control: agreement.Control.IsValid()},
		Protected: d.KeyMessage != nil || namesSRTP(d),
		Pull:      agreement.Video.Send && !agreement.Video.Receive,
	}, nil
}

// Answer answers the offer of the user at an address. It keeps the offer's protocol, which the clause gives as RTP/AVP
// with a key too.
func Answer(offer []byte, local sdp.Local, peer netip.Addr) ([]byte, sdp.Agreement, error) {
	d, err := read(offer, peer)
	if err != nil {
		return nil, sdp.Agreement{}, err
	}
	local.Control = control(local)
	local.Protected = namesSRTP(d)
	body, agreement, err := sdp.NewSession(local).Answer(offer)
	if err != nil {
		return nil, sdp.Agreement{}, err
	}
	agreement, err = settle(agreement, local, peer)
	if err != nil {
		return nil, sdp.Agreement{}, err
	}
	return withPrivateTitle(body), agreement, nil
}

func settle(agreement sdp.Agreement, local sdp.Local, peer netip.Addr) (sdp.Agreement, error) {
	if err := confine(&agreement.Plan, peer); err != nil {
		return sdp.Agreement{}, err
	}
	agreement.Params = agreedControl(local)
	return agreement, nil
}

// withPrivateTitle gives the video the i= line of step 3 b, which no other kind of call has.
func withPrivateTitle(body []byte) []byte {
	return bytes.Replace(body, []byte("\ni=video component of MCVideo\r"), []byte("\ni=video\r"), 1)
}
