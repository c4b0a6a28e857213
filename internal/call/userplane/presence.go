package userplane

// HeardPeer reports whether RTP or RTCP has come from the other side since the last call.
func (p *Plane) HeardPeer() bool { return p.media != nil && p.media.HeardPeer() }

// ReportPresence shows the other side that we are still in the call.
func (p *Plane) ReportPresence() {
	if p.agreed && p.closed == nil {
		p.media.ReportPresence()
	}
}
