package trace

import (
	"net/netip"
	"regexp"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// parties works out which sockets belong together, so that a client's SIP, control and media ports share a
// column even where all parties are on one host. A party is known by its SIP address.
type parties map[netip.AddrPort]netip.AddrPort

var mediaPort = regexp.MustCompile(`(?m)^(m=\w+ |a=rtcp:)(\d+)(?: RTP/)?`)

// learn takes the sender's other sockets from a SIP message: the top Via of a request, and SDP.
func (ps parties) learn(p Packet) {
	sip, err := message.Parse(p.Data)
	if err != nil {
		return
	}
	onSender := func(port uint64) netip.AddrPort { return netip.AddrPortFrom(p.From.Addr(), uint16(port)) }
	if via := sip.Via(); p.Stream && sip.IsRequest() && via.Port != 0 {
		ps[p.From] = onSender(uint64(via.Port))
	}
	sender := ps.of(p.From)
	for _, match := range mediaPort.FindAllSubmatch(sip.Body, -1) {
		port, err := strconv.ParseUint(string(match[2]), 10, 16)
		if err != nil || port == 0 {
			continue
		}
		ps.claim(onSender(port), sender)
		isRTP := len(match[0]) > len(match[1])+len(match[2]) // " RTP/" follows the port
		if isRTP {
			ps.claim(onSender(port+1), sender) // RTCP's default port
		}
	}
}

// claim keeps the first owner: a proxy on the same host repeats SDP that is not its own.
func (ps parties) claim(socket, party netip.AddrPort) {
	if _, taken := ps[socket]; !taken {
		ps[socket] = party
	}
}

func (ps parties) of(socket netip.AddrPort) netip.AddrPort {
	if party, known := ps[socket]; known {
		return party
	}
	return socket
}
