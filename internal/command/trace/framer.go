package trace

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"
)

const (
	protocolTCP = 6
	protocolUDP = 17

	maxDatagram = 65507
	maxSegment  = 32 << 10
	maxFlows    = 1 << 16 // TCP directions whose sequence numbers are remembered
)

// flow is one direction between two sockets.
type flow struct{ from, to netip.AddrPort }

func (f flow) reverse() flow { return flow{f.to, f.from} }

// framer puts IP and UDP or TCP headers, which a socket does not show, back around a packet.
type framer struct {
	sent  map[flow]uint32 // the bytes sent so far on each TCP flow, for its sequence numbers
	frame []byte
}

// frames yields IP packets, each valid until the next.
func (f *framer) frames(p Packet) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		path := sameFamily(p.From, p.To)
		if !p.Stream {
			yield(f.udp(path, p.Data[:min(len(p.Data), maxDatagram)]))
			return
		}
		for segment := range slices.Chunk(p.Data, maxSegment) {
			if !yield(f.tcp(path, segment)) {
				return
			}
		}
	}
}

func (f *framer) udp(path flow, data []byte) []byte {
	var header [8]byte
	binary.BigEndian.PutUint16(header[4:], uint16(len(header)+len(data)))
	return f.ip(path, protocolUDP, header[:], 6, data)
}

func (f *framer) tcp(path flow, data []byte) []byte {
	_, known := f.sent[path]
	if !known && (f.sent == nil || len(f.sent) >= maxFlows) {
		f.sent = map[flow]uint32{}
	}
	const fiveWords, pushAndAck = 5 << 4, 0x18
	header := [20]byte{12: fiveWords, 13: pushAndAck, 14: 0xff, 15: 0xff}
	binary.BigEndian.PutUint32(header[4:], 1+f.sent[path])
	binary.BigEndian.PutUint32(header[8:], 1+f.sent[path.reverse()])
	f.sent[path] += uint32(len(data))
	return f.ip(path, protocolTCP, header[:], 16, data)
}

// ip fills in the ports and the checksum of a transport header, and wraps it.
func (f *framer) ip(path flow, protocol byte, header []byte, checksumAt int, data []byte) []byte {
	const hopLimit, dontFragment = 64, 0x40
	be := binary.BigEndian
	size := len(header) + len(data)
	addresses := append(path.from.Addr().AsSlice(), path.to.Addr().AsSlice()...)

	b := f.frame[:0]
	if path.from.Addr().Is4() {
		b = append(b, 0x45, 0) // version 4, a header of five words, and no DSCP
		b = be.AppendUint16(b, uint16(20+size))
		b = append(b, 0, 0, dontFragment, 0, hopLimit, protocol, 0, 0)
		b = append(b, addresses...)
		be.PutUint16(b[10:], checksum(sum(b)))
	} else {
		b = append(b, 0x60, 0, 0, 0) // version 6, with no traffic class or flow label
		b = be.AppendUint16(b, uint16(size))
		b = append(b, protocol, hopLimit)
		b = append(b, addresses...)
	}
	be.PutUint16(header, path.from.Port())
	be.PutUint16(header[2:], path.to.Port())
	pseudoHeader := sum(addresses) + uint32(protocol) + uint32(size)
	be.PutUint16(header[checksumAt:], checksum(pseudoHeader+sum(header)+sum(data)))
	b = append(b, header...)
	f.frame = append(b, data...)
	return f.frame
}

// sum and checksum are the two halves of RFC 1071.
func sum(b []byte) (total uint32) {
	for ; len(b) > 1; b = b[2:] {
		total += uint32(binary.BigEndian.Uint16(b))
	}
	if len(b) == 1 {
		total += uint32(b[0]) << 8
	}
	return total
}

func checksum(total uint32) uint16 {
	for total > 0xffff {
		total = total>>16 + total&0xffff
	}
	if total == 0xffff {
		return 0xffff // zero would tell UDP that there is no checksum
	}
	return ^uint16(total)
}

// sameFamily gives both ends addresses of one IP version, as an IP header needs. They differ when a socket
// on [::] talks to an IPv4 peer, or when an address is missing.
func sameFamily(from, to netip.AddrPort) flow {
	fit := func(end, other netip.AddrPort) netip.AddrPort {
		addr, peer := end.Addr().Unmap(), other.Addr().Unmap()
		switch unknown := !addr.IsValid() || addr.IsUnspecified(); {
		case peer.Is6() && !peer.IsUnspecified():
			addr = netip.AddrFrom16(addr.As16())
		case unknown:
			addr = netip.IPv4Unspecified()
		}
		return netip.AddrPortFrom(addr, end.Port())
	}
	return flow{fit(from, to), fit(to, from)}
}
