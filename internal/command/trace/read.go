package trace

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/mcvideo/mcvideo/client"
)

// Read passes on the SIP, control, RTP and RTCP packets of a pcap or pcapng capture, and skips other traffic.
// It joins IP fragments and TCP segments. If the capture is damaged, what came before has been passed on.
func Read(capture io.Reader, each func(Packet)) error {
	next, err := openCapture(bufio.NewReader(capture))
	if err != nil {
		return err
	}
	r := reader{each: each, fragments: fragments{}, streams: streams{}, media: map[mediaSource]bool{}}
	for n := 1; ; n++ {
		frame, info, link, err := next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("the capture is cut short in packet %d", n)
		case err != nil:
			return fmt.Errorf("packet %d: %w", n, err)
		}
		r.frame(Packet{Time: info.Timestamp}, gopacket.NewPacket(frame, link, gopacket.DecodeOptions{Lazy: true, NoCopy: true}))
	}
}

type nextFrame func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)

func openCapture(in *bufio.Reader) (nextFrame, error) {
	if magic, _ := in.Peek(4); len(magic) == 4 && binary.BigEndian.Uint32(magic) == sectionBlock {
		ng, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		if err != nil {
			return nil, fmt.Errorf("a damaged pcapng file: %w", err)
		}
		return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
			frame, info, err := ng.ReadPacketData()
			if err != nil {
				return nil, info, 0, err
			}
			link, _ := info.AncillaryData[0].(layers.LinkType)
			return frame, info, link, nil
		}, nil
	}
	classic, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, fmt.Errorf("not a pcap or pcapng file: %w", err)
	}
	return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
		frame, info, err := classic.ReadPacketData()
		return frame, info, classic.LinkType(), err
	}, nil
}

type reader struct {
	each      func(Packet)
	fragments fragments
	streams   streams
	media     map[mediaSource]bool // what has looked like RTP
	sdp       parties              // the sockets that SDP has named
}

type mediaSource struct {
	flow
	ssrc uint32
}

func (r *reader) frame(p Packet, frame gopacket.Packet) {
	var from, to netip.Addr
	var protocol layers.IPProtocol
	var payload []byte
	switch ip := frame.NetworkLayer().(type) {
	case *layers.IPv4:
		from, _ = netip.AddrFromSlice(ip.SrcIP)
		to, _ = netip.AddrFromSlice(ip.DstIP)
		protocol, payload = ip.Protocol, ip.Payload
		if more := ip.Flags&layers.IPv4MoreFragments != 0; more || ip.FragOffset != 0 {
			payload = r.fragments.join(datagramID{from, to, uint32(ip.Id)}, int(ip.FragOffset)*8, more, payload)
		}
	case *layers.IPv6:
		from, _ = netip.AddrFromSlice(ip.SrcIP)
		to, _ = netip.AddrFromSlice(ip.DstIP)
		protocol, payload = ip.NextHeader, ip.Payload
		if part, ok := frame.Layer(layers.LayerTypeIPv6Fragment).(*layers.IPv6Fragment); ok {
			protocol = part.NextHeader
			payload = r.fragments.join(datagramID{from, to, part.Identification}, int(part.FragmentOffset)*8, part.MoreFragments, part.Payload)
		}
	}

	switch protocol {
	case layers.IPProtocolUDP:
		var udp layers.UDP
		if err := udp.DecodeFromBytes(payload, gopacket.NilDecodeFeedback); err != nil {
			return
		}
		p.From, p.To = netip.AddrPortFrom(from, uint16(udp.SrcPort)), netip.AddrPortFrom(to, uint16(udp.DstPort))
		p.Data = udp.Payload
		ours := r.classify(&p)
		if ours {
			r.pass(p)
		}
	case layers.IPProtocolTCP:
		var tcp layers.TCP
		if err := tcp.DecodeFromBytes(payload, gopacket.NilDecodeFeedback); err != nil {
			return
		}
		p.From, p.To = netip.AddrPortFrom(from, uint16(tcp.SrcPort)), netip.AddrPortFrom(to, uint16(tcp.DstPort))
		p.Stream = true
		messages := r.streams.join(flow{p.From, p.To}, tcp.Seq, tcp.SYN, tcp.Payload)
		for _, data := range messages {
			p.Data = data
			r.pass(p)
		}
	}
}

func (r *reader) pass(p Packet) {
	if p.Protocol == client.ProtocolSIP {
		if r.sdp == nil {
			r.sdp = parties{}
		}
		r.sdp.learn(p)
	}
	r.each(p)
}

// classify sets a datagram's protocol from its content, and reports whether it is one of ours.
func (r *reader) classify(p *Packet) bool {
	const senderReport, applicationDefined, payloadFeedback = 200, 204, 206
	data := p.Data
	switch {
	case startsSIP(data):
		p.Protocol = client.ProtocolSIP
	case len(data) < 8 || data[0]>>6 != 2:
		return false
	case data[1] >= senderReport && data[1] <= payloadFeedback:
		p.Protocol = client.ProtocolRTCP
		startsWithControl := data[1] == applicationDefined && bytes.HasPrefix(data[8:], []byte("MCV"))
		if startsWithControl || holdsControl(data) {
			p.Protocol = client.ProtocolControl
		}
	case len(data) < 12:
		return false
	default:
		// One datagram in four starts like RTP. It takes SDP, or a second packet of the same source, to be sure.
		p.Protocol = client.ProtocolRTP
		source := mediaSource{flow{p.From, p.To}, binary.BigEndian.Uint32(data[8:])}
		seen := r.media[source]
		if len(r.media) >= maxFlows {
			clear(r.media)
		}
		r.media[source] = true
		_, named := r.sdp[p.To]
		return named || (seen && source.ssrc != 0)
	}
	return true
}

func startsSIP(data []byte) bool {
	line, _, _ := bytes.Cut(data, []byte("\r\n"))
	return bytes.HasPrefix(line, []byte("SIP/2.0 ")) || bytes.HasSuffix(line, []byte(" SIP/2.0"))
}
