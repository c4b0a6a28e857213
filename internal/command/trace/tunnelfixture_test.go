package trace

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

// The headers here are written out byte by byte, so that they owe nothing to the package that reads them.

const options = "OPTIONS sip:mcvideo@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 198.51.100.7;branch=z9hG4bK1\r\n" +
	"From: <sip:unit7@example.org>;tag=1\r\nTo: <sip:mcvideo@example.org>\r\nCall-ID: c1\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n"

// The hosts of SIP, and those of the tunnels around it.
const (
	user4, core4, near4, far4 = "198.51.100.7", "198.51.100.1", "192.0.2.1", "192.0.2.2"
	user6, core6, near6, far6 = "2001:db8::7", "2001:db8::1", "2001:db8:f::1", "2001:db8:f::2"
)

func be16(n int) string       { return string(binary.BigEndian.AppendUint16(nil, uint16(n))) }
func be32(n int) string       { return be16(n>>16) + be16(n) }
func le32(n int) string       { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }
func octet(n int) string      { return string([]byte{byte(n)}) }
func zeros(n int) string      { return string(make([]byte, n)) }
func host(addr string) string { return string(netip.MustParseAddr(addr).AsSlice()) }

func ipv4Piece(from, to string, protocol, flagsAndOffset int, data string) string {
	return "\x45\x00" + be16(20+len(data)) + be16(7) + be16(flagsAndOffset) + "\x40" + octet(protocol) + zeros(2) + host(from) + host(to) + data
}

func ip(from, to string, protocol int, data string) string {
	if netip.MustParseAddr(from).Is4() {
		return ipv4Piece(from, to, protocol, 0, data)
	}
	return "\x60" + zeros(3) + be16(len(data)) + octet(protocol) + "\x40" + host(from) + host(to) + data
}

// inPieces returns the two fragments of a datagram, the last one first.
func inPieces(from, to string, protocol int, data string) []string {
	const cut = 64
	if netip.MustParseAddr(from).Is4() {
		return []string{ipv4Piece(from, to, protocol, cut/8, data[cut:]), ipv4Piece(from, to, protocol, 0x2000, data[:cut])}
	}
	header := func(place int) string { return octet(protocol) + "\x00" + be16(place) + be32(7) }
	return []string{ip(from, to, 44, header(cut)+data[cut:]), ip(from, to, 44, header(1)+data[:cut])}
}

func udp(from, to int, data string) string {
	return be16(from) + be16(to) + be16(8+len(data)) + zeros(2) + data
}

func tcp(sequence int, data string) string {
	return be16(5062) + be16(5060) + be32(sequence) + be32(1) + "\x50\x18\xff\xff" + zeros(4) + data
}

func ether(etherType int, data string) string {
	return "\x02\x00\x00\x00\x00\x02\x02\x00\x00\x00\x00\x01" + be16(etherType) + data
}

func vlan(etherType int, data string) string { return be16(100) + be16(etherType) + data }

func gtp(data string) string { return udp(2152, 2152, "\x30\xff"+be16(len(data))+be32(1)+data) }

// gtp5G has a sequence number, and two extension headers: a PDU session container and a PDCP number.
func gtp5G(data string) string {
	const more = "\x00\x09\x00\x85" + "\x01\x10\x05\xc0" + "\x01\x00\x07\x00"
	return udp(2152, 2152, "\x36\xff"+be16(len(more)+len(data))+be32(1)+more+data)
}

func vxlan(port int, frame string) string { return udp(49152, port, "\x08"+zeros(3)+be32(42<<8)+frame) }

func nullESP(protocol, icvSize int, data string) string {
	padding := "\x01\x02\x03"[:(4-(len(data)+2)%4)%4]
	return be32(0x1001) + be32(1) + data + padding + octet(len(padding)) + octet(protocol) + string(bytes.Repeat([]byte{0xa5}, icvSize))
}

func nested(tunnels int, packet string) string {
	for range tunnels {
		packet = ip(near4, far4, 4, packet)
	}
	return packet
}

func tag(number int, value string) string { return be16(number) + be16(len(value)) + value }

func exported(dissector string, portType int, pdu string) string {
	return tag(12, dissector+zeros(-len(dissector)&3)) + tag(20, host(user4)) + tag(21, host(core4)) +
		tag(24, be32(portType)) + tag(25, be32(5062)) + tag(26, be32(5060)) + tag(0, "") + pdu
}

func each(packets []string, wrap func(string) []string) (frames []string) {
	for _, packet := range packets {
		frames = append(frames, wrap(packet)...)
	}
	return frames
}

// recording is what one interface has captured.
type recording struct {
	name   string
	link   layers.LinkType
	frames []string
	sender string // of the one OPTIONS in them
}

func on(link layers.LinkType, name, sender string, frames ...string) recording {
	return recording{name, link, frames, sender}
}

func benchCases() []recording { return slices.Concat(linkCases(), tunnelCases()) }

func linkCases() []recording {
	sip := udp(5062, 5060, options)
	sip4, sip6 := ip(user4, core4, 17, sip), ip(user6, core6, 17, sip)
	pppoe := "\x11\x00" + be16(1) + be16(2+len(sip4)) + "\x00\x21" + sip4
	return []recording{
		on(1, "Ethernet with a trailer", user4, ether(0x0800, sip4)+zeros(6)),
		on(1, "VLAN", user4, ether(0x8100, vlan(0x0800, sip4))),
		on(1, "802.1ad", user6, ether(0x88a8, vlan(0x8100, vlan(0x86dd, sip6)))),
		on(1, "early QinQ", user4, ether(0x9100, vlan(0x8100, vlan(0x0800, sip4)))),
		on(1, "MPLS", user4, ether(0x8847, be32(20<<12|64)+be32(21<<12|0x100|64)+sip4)),
		on(1, "PPPoE on Ethernet", user4, ether(0x8864, pppoe)),
		on(113, "SLL", user4, be16(0)+be16(1)+be16(6)+zeros(8)+be16(0x0800)+sip4),
		on(113, "SLL with a VLAN", user6, be16(0)+be16(1)+be16(6)+zeros(8)+be16(0x8100)+vlan(0x86dd, sip6)),
		on(276, "SLL2", user6, be16(0x86dd)+zeros(2)+be32(3)+be16(1)+"\x00\x06"+zeros(8)+sip6),
		on(276, "SLL2 on a GRE interface", user4, be16(0x0800)+zeros(2)+be32(3)+be16(778)+"\x00\x04"+zeros(8)+sip4),
		on(101, "raw", user6, sip6),
		on(12, "raw by its old number", user4, sip4),
		on(228, "IPv4", user4, sip4),
		on(229, "IPv6", user6, sip6),
		on(0, "null", user4, le32(2)+sip4),
		on(0, "null on macOS", user6, le32(30)+sip6),
		on(108, "loop", user6, be32(24)+sip6),
		on(9, "PPP", user4, "\x00\x21"+sip4),
		on(50, "PPP in HDLC", user6, "\xff\x03\x00\x57"+sip6),
		on(51, "PPPoE", user4, pppoe),
		on(127, "802.11 with radiotap", user4, "\x00\x00\x08\x00"+zeros(4)+"\x08\x01"+zeros(22)+"\xaa\xaa\x03"+zeros(3)+be16(0x0800)+sip4),
		on(239, "NFLOG", user4, "\x02\x00\x00\x05"+"\x05\x00\x0a\x00"+zeros(4)+le32(9<<16|(4+len(sip4)))+sip4+zeros(-len(sip4)&3)),
		on(252, "exported SIP", user4, exported("sip", 3, options)),
		on(252, "exported SIP from TLS", user4, exported("sip.tcp", 2, options)),
		on(252, "exported IP", user6, tag(12, "ipv6")+tag(0, "")+sip6),
		on(252, "exported Ethernet", user4, tag(12, "eth_withoutfcs\x00\x00")+tag(0, "")+ether(0x0800, sip4)),
	}
}

func tunnelCases() []recording {
	sip := udp(5062, 5060, options)
	sip4, sip6 := ip(user4, core4, 17, sip), ip(user6, core6, 17, sip)
	raw := func(name, sender string, frames ...string) recording { return on(101, name, sender, frames...) }
	inGTP := func(packet string) []string { return []string{ip(near4, far4, 17, gtp5G(packet))} }
	padN := "\x00\x01\x04" + zeros(4)
	return []recording{
		raw("GTP-U", user4, ip(near4, far4, 17, gtp(sip4))),
		raw("GTP-U with extension headers", user6, ip(near6, far6, 17, gtp5G(sip6))),
		raw("TCP in GTP-U", user4, each([]string{ip(user4, core4, 6, tcp(1, options[:90])), ip(user4, core4, 6, tcp(91, options[90:]))}, inGTP)...),
		raw("4 in 4", user4, ip(near4, far4, 4, sip4)),
		raw("6 in 4", user6, ip(near4, far4, 41, sip6)),
		raw("4 in 6", user4, ip(near6, far6, 4, sip4)),
		raw("6 in 6 with options", user6, ip(near6, far6, 0, "\x3c"+padN+"\x29"+padN+sip6)),
		raw("GRE", user4, ip(near4, far4, 47, be16(0)+be16(0x0800)+sip4)),
		raw("GRE with a key and a number", user6, ip(near4, far4, 47, be16(0x3000)+be16(0x86dd)+be32(5)+be32(6)+sip6)),
		raw("Ethernet in GRE", user4, ip(near6, far6, 47, be16(0)+be16(0x6558)+ether(0x8100, vlan(0x0800, sip4)))),
		raw("ERSPAN", user4, ip(near4, far4, 47, be16(0x1000)+be16(0x88be)+be32(1)+"\x10\x00\x00\x01"+zeros(4)+ether(0x0800, sip4))),
		raw("VXLAN", user4, ip(near4, far4, 17, vxlan(4789, ether(0x0800, sip4)))),
		raw("Geneve", user4, ip(near4, far4, 17, udp(49152, 6081, zeros(2)+be16(0x6558)+be32(42<<8)+ether(0x0800, sip4)))),
		raw("AH", user4, ip(user4, core4, 51, "\x11\x04"+zeros(2)+be32(0x1001)+be32(1)+zeros(12)+sip)),
		raw("UDP in ESP", user4, ip(user4, core4, 50, nullESP(17, 12, sip))),
		raw("TCP in ESP", user6, ip(user6, core6, 50, nullESP(6, 12, tcp(1, options)))),
		raw("ESP as a tunnel", user6, ip(near4, far4, 50, nullESP(41, 16, sip6))),
		raw("ESP in UDP", user4, ip(near4, far4, 17, udp(4500, 4500, nullESP(4, 12, sip4)))),
		raw("fragments outside", user4, inPieces(near4, far4, 17, gtp(sip4))...),
		raw("fragments inside", user6, each(inPieces(user6, core6, 17, sip), inGTP)...),
		raw("fragments of ESP in GTP-U", user4, each(inPieces(user4, core4, 50, nullESP(17, 12, sip)), inGTP)...),
		raw("fragments on both sides", user4, each(inPieces(user4, core4, 17, sip), func(piece string) []string {
			return inPieces(near6, far6, 4, piece)
		})...),
		raw("ESP in GTP-U in VXLAN", user4, ip(near6, far6, 17, vxlan(4789, ether(0x0800, inGTP(ip(user4, core4, 50, nullESP(17, 12, sip)))[0])))),
		raw("as deep as is opened", user4, nested(maxTunnels, sip4)),
	}
}

// pcapng writes one section, with an interface for each recording and a frame each second.
func pcapng(recordings ...recording) []byte {
	block := func(kind int, body string) string {
		body += zeros(-len(body) & 3)
		return le32(kind) + le32(12+len(body)) + body + le32(12+len(body))
	}
	file := block(0x0a0d0d0a, le32(0x1a2b3c4d)+le32(1)+le32(-1)+le32(-1))
	microseconds := 0
	for i, r := range recordings {
		file += block(1, le32(int(r.link))+le32(0))
		for _, frame := range r.frames {
			microseconds += 1e6
			file += block(6, le32(i)+le32(0)+le32(microseconds)+le32(len(frame))+le32(len(frame))+frame)
		}
	}
	return []byte(file)
}

func gzipped(file []byte) []byte {
	var packed bytes.Buffer
	w := must(gzip.NewWriterLevel(&packed, gzip.BestSpeed))
	must(w.Write(file))
	must(0, w.Close())
	return packed.Bytes()
}
