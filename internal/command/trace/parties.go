package trace

import (
	"net/netip"
	"regexp"
	"strconv"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// parties works out which sockets belong together, so that a client's SIP, control and media ports share a
// column even where all parties are on one host. A party is known by its SIP address, or off the network by its
// MONP address.
type parties map[netip.AddrPort]netip.AddrPort

var mediaPort = regexp.MustCompile(`(?m)^(m=\w+ |a=rtcp:)(\d+)(?: RTP/)?`)

func (ps parties) learn(p Packet) {
	switch p.Protocol {
	case client.ProtocolSIP:
		ps.learnSIP(p)
	case client.ProtocolMONP:
		ps.learnMONP(p)
	}
}

// learnSIP takes the sender's other sockets from the top Via of a request, and from SDP.
func (ps parties) learnSIP(p Packet) {
	sip, err := message.Parse(p.Data)
	if err != nil {
		return
	}
	if via := sip.Via(); p.Stream && sip.IsRequest() && via.Port != 0 {
		ps[p.From] = netip.AddrPortFrom(p.From.Addr(), via.Port)
	}
	ps.learnSDP(sip.Body, p.From.Addr(), ps.of(p.From))
}

// learnMONP notes both ends. The SDP of a message to a group names the group's sockets, and any other the sender's.
func (ps parties) learnMONP(p Packet) {
	m, err := monp.Parse(p.Data)
	if err != nil {
		return
	}
	ps.claim(p.From, p.From)
	ps.claim(p.To, p.To)
	owner := p.From
	if p.To.Addr().IsMulticast() {
		owner = p.To
	}
	ps.learnSDP(m.SDP, owner.Addr(), owner)
}

func (ps parties) learnSDP(sdp []byte, host netip.Addr, owner netip.AddrPort) {
	onHost := func(port uint64) netip.AddrPort { return netip.AddrPortFrom(host, uint16(port)) }
	for _, match := range mediaPort.FindAllSubmatch(sdp, -1) {
		port, err := strconv.ParseUint(string(match[2]), 10, 16)
		if err != nil || port == 0 {
			continue
		}
		ps.claim(onHost(port), owner)
		isRTP := len(match[0]) > len(match[1])+len(match[2]) // " RTP/" follows the port
		if isRTP {
			ps.claim(onHost(port+1), owner) // RTCP's default port
		}
	}
}

// claim keeps the first owner: a proxy on the same host repeats SDP that is not its own.
func (ps parties) claim(socket, party netip.AddrPort) {
	if !ps.knows(socket) {
		ps[socket] = party
	}
}

func (ps parties) knows(socket netip.AddrPort) bool {
	_, known := ps[socket]
	return known
}

func (ps parties) of(socket netip.AddrPort) netip.AddrPort {
	if party, known := ps[socket]; known {
		return party
	}
	return socket
}
