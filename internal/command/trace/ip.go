package trace

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// envelope is what the layers that have been opened say about the bytes inside them.
type envelope struct {
	time     time.Time
	from, to netip.Addr // of the innermost IP header
	tunnels  int        // how many have been opened
	cutShort bool       // the capture has only the start of the frame
}

// network opens the first IP header in data, which begins with a layer of the given kind.
func (r *reader) network(at envelope, first gopacket.Decoder, data []byte) {
	switch ip := firstIP(first, data).(type) {
	case *layers.IPv4:
		r.ipv4(at, ip)
	case *layers.IPv6:
		r.ipv6(at, ip)
	default:
		r.passOver(at, notIP)
	}
}

func (r *reader) ipv4(at envelope, ip *layers.IPv4) {
	at.from, _ = netip.AddrFromSlice(ip.SrcIP)
	at.to, _ = netip.AddrFromSlice(ip.DstIP)
	at.cutShort = at.cutShort && len(ip.Contents)+len(ip.Payload) < int(ip.Length) // or else only a trailer is missing
	switch more := ip.Flags&layers.IPv4MoreFragments != 0; {
	case !at.from.IsValid():
		r.passOver(at, damaged)
	case more || ip.FragOffset != 0:
		r.fragment(at, ip.Protocol, uint32(ip.Id), fragment{int(ip.FragOffset) * 8, more, ip.Payload})
	default:
		r.ipPayload(at, ip.Protocol, ip.Payload)
	}
}

func (r *reader) ipv6(at envelope, ip *layers.IPv6) {
	at.from, _ = netip.AddrFromSlice(ip.SrcIP)
	at.to, _ = netip.AddrFromSlice(ip.DstIP)
	if !at.from.IsValid() {
		r.passOver(at, damaged)
		return
	}
	protocol, size := ip.NextHeader, len(ip.Payload)
	if ip.HopByHop != nil { // package layers has taken that header off
		protocol, size = ip.HopByHop.NextHeader, size+ip.HopByHop.ActualLength
	}
	at.cutShort = at.cutShort && size < int(ip.Length)
	r.ipPayload(at, protocol, ip.Payload)
}

// ipPayload takes what follows an IP header. For a fragment, it is called again once the datagram is whole.
func (r *reader) ipPayload(at envelope, protocol layers.IPProtocol, data []byte) {
	protocol, data, ok := skipExtensions(protocol, data)
	if !ok {
		r.passOver(at, damaged)
		return
	}
	switch protocol {
	case layers.IPProtocolUDP:
		r.udp(at, data)
	case layers.IPProtocolTCP:
		r.tcp(at, data)
	case layers.IPProtocolIPv6Fragment:
		r.ipv6Fragment(at, data)
	case layers.IPProtocolESP:
		r.esp(at, data)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		r.tunnel(at, layers.LinkTypeRaw, data)
	case layers.IPProtocolGRE:
		r.tunnel(at, layers.LayerTypeGRE, data)
	case layers.IPProtocolICMPv4, layers.IPProtocolICMPv6:
		r.passOver(at, "ICMP")
	case layers.IPProtocolSCTP:
		r.passOver(at, "SCTP")
	default:
		r.passOver(at, fmt.Sprintf("IP protocol %d", uint8(protocol)))
	}
}

// skipExtensions passes the headers that hide nothing: IPv6's options and routes (RFC 8200 4), and AH (RFC 4302 2).
func skipExtensions(protocol layers.IPProtocol, data []byte) (next layers.IPProtocol, rest []byte, ok bool) {
	const leastSize = 8
	for {
		var unit int
		switch protocol {
		case layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			unit = 8
		case layers.IPProtocolAH:
			unit = 4
		default:
			return protocol, data, true
		}
		if len(data) < leastSize || len(data) < leastSize+unit*int(data[1]) {
			return 0, nil, false
		}
		protocol, data = layers.IPProtocol(data[0]), data[leastSize+unit*int(data[1]):]
	}
}

// ipv6Fragment reads the header of RFC 8200 4.5.
func (r *reader) ipv6Fragment(at envelope, data []byte) {
	const headerSize = 8
	if len(data) < headerSize || layers.IPProtocol(data[0]) == layers.IPProtocolIPv6Fragment {
		r.passOver(at, damaged)
		return
	}
	place := binary.BigEndian.Uint16(data[2:])
	piece := fragment{offset: int(place &^ 7), more: place&1 != 0, data: data[headerSize:]}
	r.fragment(at, layers.IPProtocol(data[0]), binary.BigEndian.Uint32(data[4:]), piece)
}

func (r *reader) fragment(at envelope, protocol layers.IPProtocol, id uint32, piece fragment) {
	if at.cutShort {
		r.passOver(at, cutShort)
		return
	}
	whole := r.fragments.join(datagramID{at.from, at.to, protocol, id}, at.time, piece)
	if whole != nil {
		r.ipPayload(at, protocol, whole)
	}
}
