package trace

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket/layers"
)

// The tags in front of a PDU that Wireshark has exported, as it does with SIP that it has decrypted.
const (
	tagEnd             = 0
	tagDissector       = 12
	tagIPv4Source      = 20
	tagIPv4Destination = 21
	tagIPv6Source      = 22
	tagIPv6Destination = 23
	tagPortType        = 24
	tagSourcePort      = 25
	tagDestinationPort = 26

	portTypeTCP = 2
)

type pduTags map[uint16][]byte

func (r *reader) exportedPDU(at envelope, record []byte) {
	tags, pdu, ok := cutTags(record)
	if !ok {
		r.passOver(at, damaged)
		return
	}
	p := Packet{
		Time: at.time, Data: pdu, Stream: tags.number(tagPortType) == portTypeTCP,
		From: tags.socket(tagIPv4Source, tagIPv6Source, tagSourcePort),
		To:   tags.socket(tagIPv4Destination, tagIPv6Destination, tagDestinationPort),
	}
	switch dissector := string(bytes.TrimRight(tags[tagDissector], "\x00")); {
	case dissector == "ip", dissector == "ipv6":
		r.network(at, layers.LinkTypeRaw, pdu)
	case dissector == "eth", dissector == "eth_withoutfcs", dissector == "eth_withfcs", dissector == "eth_maybefcs":
		r.network(at, layers.LayerTypeEthernet, pdu)
	case p.Stream && dissector != "sip": // a piece of the connection, which need not be a whole message
		r.segment(at, r.exported, p, r.exported.nextSequence(flow{p.From, p.To}))
	default:
		r.datagram(at, p, otherPDU)
	}
}

func cutTags(record []byte) (tags pduTags, pdu []byte, ok bool) {
	const headerSize = 4
	tags = pduTags{}
	for len(record) >= headerSize {
		tag, end := binary.BigEndian.Uint16(record), headerSize+int(binary.BigEndian.Uint16(record[2:]))
		if end > len(record) {
			break
		}
		if tag == tagEnd {
			return tags, record[end:], true
		}
		tags[tag] = record[headerSize:end]
		record = record[end:]
	}
	return nil, nil, false
}

func (t pduTags) number(tag uint16) uint32 {
	if len(t[tag]) != 4 {
		return 0
	}
	return binary.BigEndian.Uint32(t[tag])
}

// socket returns 0.0.0.0 for an address that was not exported.
func (t pduTags) socket(ipv4, ipv6, port uint16) netip.AddrPort {
	addr := netip.IPv4Unspecified()
	for _, tag := range []uint16{ipv4, ipv6} {
		if given, ok := netip.AddrFromSlice(t[tag]); ok {
			addr = given
		}
	}
	return netip.AddrPortFrom(addr, uint16(t.number(port)))
}
