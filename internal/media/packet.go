package media

import "github.com/pion/rtp"

const (
	rtpVersion    = 2
	rtpHeaderSize = 12 // without CSRCs or an extension
)

// packet is an RTP packet with the bytes that it was parsed from.
type packet struct {
	rtp.Packet
	raw []byte
}

// parse reports whether raw is an RTP packet. The packet points into raw afterwards.
func (p *packet) parse(raw []byte) bool {
	p.raw = raw
	err := p.Unmarshal(raw)
	return err == nil && p.Version == rtpVersion
}

// dropBytes removes the packet's references to the bytes that it was parsed from, which were only borrowed.
func (p *packet) dropBytes() {
	p.raw = nil
	p.Payload = nil
	clear(p.Extensions)
}
