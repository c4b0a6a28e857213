package trace

import (
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// maxTunnels is how many tunnels inside one another are opened.
const maxTunnels = 8

// The UDP ports of tunnels.
const (
	portESP        = 4500
	portVXLAN      = 4789
	portGeneve     = 6081
	portLinuxVXLAN = 8472
)

// tunnel opens a tunnel whose data begins with a layer of the given kind.
func (r *reader) tunnel(at envelope, first gopacket.Decoder, data []byte) {
	at.tunnels++
	if at.tunnels > maxTunnels {
		r.passOver(at, tooDeep)
		return
	}
	r.network(at, first, data)
}

// udpTunnel opens a datagram that is a tunnel's, and reports whether it is one.
func (r *reader) udpTunnel(at envelope, p Packet) bool {
	switch {
	case isGPDU(p.Data):
		r.tunnel(at, layers.LayerTypeGTPv1U, p.Data)
	case startsSIP(p.Data), r.sdp.knows(p.To): // nothing keeps a client from a tunnel's port
		return false
	case p.To.Port() == portVXLAN, p.To.Port() == portLinuxVXLAN:
		r.tunnel(at, layers.LayerTypeVXLAN, p.Data)
	case p.To.Port() == portGeneve:
		r.tunnel(at, layers.LayerTypeGeneve, p.Data)
	case (p.To.Port() == portESP || p.From.Port() == portESP) && hasSPI(p.Data):
		r.esp(at, p.Data)
	default:
		return false
	}
	return true
}

// isGPDU knows a user's packet in GTP-U by its header (TS 29.281 5.1), since a bench that has several nodes on one
// host moves them off port 2152.
func isGPDU(data []byte) bool {
	const headerSize, version1OfGTP, gPDU = 8, 0x3, 255
	return len(data) > headerSize && data[0]>>4 == version1OfGTP && data[1] == gPDU &&
		int(binary.BigEndian.Uint16(data[2:])) >= len(data)-headerSize
}

// hasSPI tells ESP from IKE and from a keep-alive on the same port (RFC 3948 2).
func hasSPI(data []byte) bool {
	return len(data) >= espHeaderSize && binary.BigEndian.Uint32(data) != 0
}

const espHeaderSize = 8

// esp opens a packet with the null cipher, which IMS benches use so that they can be traced. Nothing in the packet
// names its cipher, so each usual layout is tried until the trailer and the header inside both fit (RFC 5879 8).
func (r *reader) esp(at envelope, data []byte) {
	for _, layout := range []struct{ iv, icv int }{{0, 12}, {0, 16}, {0, 24}, {0, 32}, {8, 16}} {
		start, end := espHeaderSize+layout.iv, len(data)-layout.icv
		if end < start {
			continue
		}
		protocol, payload, ok := cutTrailer(data[start:end])
		if !ok || !fitsHeader(protocol, payload) {
			continue
		}
		r.ipPayload(at, protocol, payload)
		return
	}
	r.passOver(at, encryptedESP)
}

// cutTrailer takes off the padding, which counts up from 1, its length and the next header (RFC 4303 2.4).
func cutTrailer(data []byte) (protocol layers.IPProtocol, payload []byte, ok bool) {
	if len(data) < 2 {
		return 0, nil, false
	}
	padEnd := len(data) - 2
	padStart := padEnd - int(data[padEnd])
	if padStart < 0 {
		return 0, nil, false
	}
	for i, b := range data[padStart:padEnd] {
		if int(b) != i+1 {
			return 0, nil, false
		}
	}
	return layers.IPProtocol(data[padEnd+1]), data[:padStart], true
}

// fitsHeader reports whether data can be a packet of that protocol.
func fitsHeader(protocol layers.IPProtocol, data []byte) bool {
	const udpSize, tcpSize, ipv4Size, ipv6Size, greSize = 8, 20, 20, 40, 4
	lengthAt := func(offset int) int { return int(binary.BigEndian.Uint16(data[offset:])) }
	switch protocol {
	case layers.IPProtocolUDP:
		return len(data) >= udpSize && lengthAt(4) == len(data)
	case layers.IPProtocolTCP:
		return len(data) >= tcpSize && 4*int(data[12]>>4) >= tcpSize && 4*int(data[12]>>4) <= len(data)
	case layers.IPProtocolIPv4:
		return len(data) >= ipv4Size && data[0]>>4 == 4 && lengthAt(2) <= len(data)
	case layers.IPProtocolIPv6:
		return len(data) >= ipv6Size && data[0]>>4 == 6 && ipv6Size+lengthAt(4) <= len(data)
	case layers.IPProtocolGRE:
		return len(data) >= greSize && data[1] == 0
	}
	return false
}
