package userplane

import (
	"context"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// Off the network the descriptions travel in MONP, and their rules are the caller's. It opens the plane as for SIP,
// and then puts an agreement in force itself.

// Local returns what the client brings to a call before it has sockets. video is as in [Config], and a group's
// preferred encodings come first.
func (s *Settings) Local(addr netip.Addr, video []mediaplan.Codec, preferred []string) sdp.Local {
	local := s.local(addr)
	if len(video) > 0 {
		local.Video = video
	}
	local.Video = preferredFirst(local.Video, preferred)
	local.Audio = preferredFirst(local.Audio, preferred)
	return local
}

// Local returns our side of the session description, after Open.
func (p *Plane) Local() sdp.Local { return p.local() }

// Agree puts an agreement with one peer in force.
func (p *Plane) Agree(agreement sdp.Agreement) { p.agree(agreement) }

// Join puts in force the description of a multicast group, whose ports open joins. Called again it moves the media,
// and what is being sent or received goes on. A failure changes nothing.
func (p *Plane) Join(agreement sdp.Agreement, open func(netip.AddrPort) (network.UDPConn, error)) error {
	if p.closed != nil {
		return p.closed
	}
	release, err := p.media.Join(agreement.Plan, open)
	p.cfg.Workers.Go(func(context.Context) { release() })
	if err != nil {
		return err
	}
	p.agree(agreement)
	return nil
}
