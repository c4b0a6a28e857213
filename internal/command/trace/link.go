package trace

import (
	"encoding/binary"
	"fmt"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// The link types that package layers has no name for.
const (
	linkRawBSD           layers.LinkType = 12
	linkRawOpenBSD       layers.LinkType = 14
	linkPPPWithDirection layers.LinkType = 204
	linkNFLOG            layers.LinkType = 239
	linkExportedPDU      layers.LinkType = 252
)

// frame takes one record of the capture.
func (r *reader) frame(at envelope, link layers.LinkType, data []byte) {
	switch link {
	case layers.LinkTypeEthernet, layers.LinkTypeLinuxSLL, layers.LinkTypeNull, layers.LinkTypeLoop, layers.LinkTypePPP,
		layers.LinkTypeFDDI, layers.LinkTypePFLog, layers.LinkTypeIEEE802_11, layers.LinkTypeIEEE80211Radio, layers.LinkTypePrismHeader:
		r.network(at, link, data)
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, linkRawBSD, linkRawOpenBSD:
		r.network(at, layers.LinkTypeRaw, data)
	case layers.LinkTypePPP_HDLC:
		r.network(at, layers.LayerTypePPP, data)
	case layers.LinkTypePPPEthernet:
		r.network(at, layers.LayerTypePPPoE, data)
	case linkPPPWithDirection:
		r.network(at, layers.LayerTypePPP, data[min(1, len(data)):])
	case layers.LinkTypeLinuxSLL2:
		r.cooked(at, data)
	case linkNFLOG:
		r.network(at, layers.LinkTypeRaw, loggedPacket(data))
	case linkExportedPDU:
		r.exportedPDU(at, data)
	default:
		r.passedOver.add(fmt.Sprintf("unknown link type %d", uint16(link)), 1)
	}
}

// cooked goes by the protocol in an SLL2 header alone. Package layers expects Ethernet on a GRE interface, where
// Linux gives none.
func (r *reader) cooked(at envelope, data []byte) {
	const headerSize = 20
	if len(data) < headerSize {
		r.passOver(at, damaged)
		return
	}
	r.network(at, layers.EthernetType(binary.BigEndian.Uint16(data)), data[headerSize:])
}

// loggedPacket returns the IP packet in a record of Linux's netfilter log, which is how traffic inside IPsec is
// captured. The attributes are in the byte order of the host, so the one in which a type is small is taken.
func loggedPacket(record []byte) []byte {
	const headerSize, payloadType = 4, 9
	rest := record[min(headerSize, len(record)):]
	for len(rest) >= headerSize {
		var order binary.ByteOrder = binary.LittleEndian
		if rest[2] == 0 {
			order = binary.BigEndian
		}
		size := min(max(int(order.Uint16(rest)), headerSize), len(rest))
		if order.Uint16(rest[2:]) == payloadType {
			return rest[headerSize:size]
		}
		padded := (size + 3) &^ 3
		rest = rest[min(padded, len(rest)):]
	}
	return nil
}

// firstIP decodes as far as the first IP header, through whatever lies before it: VLAN tags, PPPoE, MPLS or the
// header of a tunnel.
func firstIP(first gopacket.Decoder, data []byte) gopacket.NetworkLayer {
	const earlyQinQ = 0x9100 // the outer tag of switches from before IEEE 802.1ad
	options := gopacket.DecodeOptions{Lazy: true, NoCopy: true}
	packet := gopacket.NewPacket(data, first, options)
	if ip := packet.NetworkLayer(); ip != nil {
		return ip
	}
	if ethernet, ok := packet.LinkLayer().(*layers.Ethernet); ok && ethernet.EthernetType == earlyQinQ {
		return gopacket.NewPacket(ethernet.Payload, layers.LayerTypeDot1Q, options).NetworkLayer()
	}
	return nil
}
