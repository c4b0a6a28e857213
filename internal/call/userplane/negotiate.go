package userplane

import (
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// Open binds the sockets, and starts offer and answer afresh. The plane is then the session's sipcall.Media.
func (p *Plane) Open(needs sdp.Needs) error {
	p.needs = needs
	p.agreed = false
	p.forked = false
	if err := p.bind(); err != nil {
		return err
	}
	p.implicitRequest = p.transmission != nil && !p.invite.Rejoin
	p.sdp = sdp.NewSession(p.local())
	return nil
}

// local is our side of the session description (TS 24.581 14).
func (p *Plane) local() sdp.Local {
	local := p.cfg.Settings.local(p.cfg.Call.LocalAddr())
	local.Ports = p.media.Ports()
	local.Video, local.Audio = p.OwnCodecs()
	local.Protected = p.keys.Media != nil
	local.KeyMessage = p.keys.Message
	local.SingleFormat = local.SingleFormat || p.simplified
	if local.SingleFormat {
		local.Video = preferredFirst(local.Video, p.cfg.Preferred())
		local.Audio = preferredFirst(local.Audio, p.cfg.Preferred())
	}
	local.Sources = p.sources()
	local.Control.TransmissionSSRC = &p.ssrc
	local.Control.ImplicitRequest = p.implicitRequest
	local.Control.Granted = p.implicitRequest
	if p.cfg.Incoming {
		local.Direction = p.cfg.Kind.Direction.Mirror()
	} else {
		local.Direction = p.cfg.Kind.Direction
		local.Control.ImplicitRequest = p.implicitRequest || p.cfg.Kind.RequestsForCalled
	}
	if !p.needs.Control {
		local.Control = nil
	}
	return local
}

// preferredFirst puts first the codec that a group prefers, if we have it, so that an offer of one format has that
// one (TS 24.281 6.2.1). A full offer has it anyway.
func preferredFirst(codecs []mediaplan.Codec, preferred []string) []mediaplan.Codec {
	for _, name := range preferred {
		i := slices.IndexFunc(codecs, func(c mediaplan.Codec) bool { return strings.EqualFold(string(c), name) })
		if i >= 0 {
			return slices.Concat(codecs[i:i+1], codecs[:i], codecs[i+1:])
		}
	}
	return codecs
}

func (p *Plane) sources() sdp.Sources {
	audio, video, cname := p.media.Sources()
	return sdp.Sources{Audio: audio, Video: video, CNAME: cname}
}

// bind opens the sockets, in place of any that are open.
func (p *Plane) bind() error {
	settings := p.cfg.Settings
	var session *media.Session
	session, err := media.Open(media.Config{
		Network: settings.Network, Addr: p.mediaAddr(), Audio: p.needs.Audio, Control: p.needs.Control,
		MTU: settings.MTU, DSCP: settings.DSCP, NoPacing: settings.NoPacing,
		DeliverDamaged: settings.DeliverDamaged, Budget: settings.Budget,
		MinBitRate: settings.MinBitRate, StartBitRate: settings.StartBitRate, MaxBitRate: settings.MaxBitRate,
		NewestPicture: settings.NewestPicture,
		MediaCipher:   p.keys.Media, ReportCipher: p.keys.Reports, ControlCipher: p.keys.Control,
		AcceptAnySource: settings.AcceptAnySource, Tap: settings.Tap, Logger: p.cfg.Logger,
		OnControl: func(data []byte, from netip.AddrPort) {
			p.cfg.Loop.Offer(func() { p.onControl(datagram{data, from}) })
		},
		OnSource: p.sourceHandler(),
		OnSocketLost: func(err error) {
			p.cfg.Loop.Post(func() {
				if p.media == session && p.closed == nil {
					p.cfg.Call.SocketLost(err)
				}
			})
		},
	})
	if err != nil {
		return err
	}
	p.releaseMedia()
	p.media = session
	if p.sdp != nil {
		p.sdp.SetSources(p.sources())
	}
	session.KeepAlive(settings.KeepAlive)
	return nil
}

// Offer implements sipcall.Media.
func (p *Plane) Offer() []byte { return p.sdp.Offer() }

// Simplify follows the refusal of an offer, and reports whether the next one will be plainer.
func (p *Plane) Simplify() bool {
	if !p.sdp.Simplify() {
		return false
	}
	p.simplified = true
	return true
}

// TakeAnswer implements sipcall.Media.
func (p *Plane) TakeAnswer(answer []byte) error {
	moved, err := p.followFamily(answer)
	if err != nil {
		return err
	}
	agreement, err := p.sdp.TakeAnswer(answer)
	if err != nil {
		return err
	}
	p.agree(agreement)
	if moved {
		p.cfg.Call.Reoffer() // the peer has only the address of our offer
	}
	return nil
}

// DropAnswer forgets an early answer, so that neither media nor control can go to a fork that has not taken the call.
func (p *Plane) DropAnswer() {
	if p.closed != nil {
		return
	}
	p.sdp.DropAnswer()
	p.agreement = sdp.Agreement{}
	p.agreed = false
	p.forked = true
	p.media.Apply(mediaplan.Plan{})
}

// Answer implements sipcall.Media.
func (p *Plane) Answer(offer []byte) ([]byte, error) {
	if _, err := p.followFamily(offer); err != nil {
		return nil, err
	}
	answer, agreement, err := p.sdp.Answer(offer)
	if err != nil {
		return nil, err
	}
	p.agree(agreement)
	return answer, nil
}

// agree puts the outcome of an offer and its answer in force.
func (p *Plane) agree(agreement sdp.Agreement) {
	if p.closed != nil {
		return
	}
	hadControl := p.agreed && (p.agreement.Control.IsValid() || p.controlRemoved)
	p.agreement = agreement
	p.agreed = true
	p.controlRemoved = hadControl && p.uncontrolled()
	p.media.Apply(agreement.Plan)
	p.cfg.Listener.OnAgreement()
	if p.addressTimer.Running() {
		p.Start()
	}
	// On a group, a transmission without control could not be revoked.
	lostControl := p.started && p.uncontrolled() && p.cfg.Kind.OnGroup()
	if lostControl && p.transmission != nil {
		p.transmission.Stop(errors.New("the call has lost its transmission control"))
	}
}

// OwnCodecs returns the codecs that our side brings to the call, the most preferred first.
func (p *Plane) OwnCodecs() (video, audio []mediaplan.Codec) {
	video = p.cfg.Video
	if len(video) == 0 {
		video = p.cfg.Settings.Video
	}
	return video, p.cfg.Settings.Audio
}

// Held reports which of the streams that we send the peer has put on hold.
func (p *Plane) Held() (video, audio bool) { return p.agreement.Video.Held, p.agreement.Audio.Held }

// SendsOrientation reports whether the peer takes the orientation of our pictures.
func (p *Plane) SendsOrientation() bool { return p.agreement.Video.SendOrientation != 0 }

// Formats lists the agreed formats, video first and the most preferred first.
func (p *Plane) Formats() []mediaplan.Format {
	return slices.Concat(p.agreement.Video.Formats, p.agreement.Audio.Formats)
}
