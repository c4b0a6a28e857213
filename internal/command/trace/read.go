package trace

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/mcvideo/mcvideo/client"
)

// Read passes on the SIP, MONP, control, RTP and RTCP packets of a pcap or pcapng capture, and counts other traffic in
// passedOver. It opens tunnels, and joins IP fragments and TCP segments. A packet has the addresses of its innermost
// IP header. If the capture is damaged, what came before has been passed on.
func Read(capture io.Reader, each func(Packet), passedOver *Tally) error {
	next, err := openCapture(capture)
	if err != nil {
		return err
	}
	r := reader{
		each: each, passedOver: passedOver, media: map[mediaSource]bool{}, sdp: parties{},
		fragments: fragments{waiting: map[datagramID]*unfinished{}, passedOver: passedOver},
		streams:   streams{open: map[flow]*stream{}, passedOver: passedOver},
		exported:  streams{open: map[flow]*stream{}, passedOver: passedOver},
	}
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
		r.frame(envelope{time: info.Timestamp, cutShort: info.CaptureLength < info.Length}, link, frame)
	}
}

type reader struct {
	each       func(Packet)
	passedOver *Tally
	fragments  fragments
	streams    streams
	exported   streams              // apart, since a capture may have a connection both as TLS and as the PDUs decrypted from it
	media      map[mediaSource]bool // what has looked like RTP
	sdp        parties              // the sockets that SDP has named
}

type mediaSource struct {
	flow
	ssrc uint32
}

// passOver counts a packet. If its end is missing, that is the likelier reason why it could not be read.
func (r *reader) passOver(at envelope, reason string) {
	if at.cutShort {
		reason = cutShort
	}
	r.passedOver.add(reason, 1)
}

func (at envelope) packet(from, to uint16, data []byte) Packet {
	return Packet{Time: at.time, From: netip.AddrPortFrom(at.from, from), To: netip.AddrPortFrom(at.to, to), Data: data}
}

func (r *reader) udp(at envelope, data []byte) {
	var udp layers.UDP
	if err := udp.DecodeFromBytes(data, gopacket.NilDecodeFeedback); err != nil {
		r.passOver(at, damaged)
		return
	}
	p := at.packet(uint16(udp.SrcPort), uint16(udp.DstPort), udp.Payload)
	opened := r.udpTunnel(at, p)
	if !opened {
		r.datagram(at, p, otherUDP)
	}
}

// datagram passes on a whole message, or counts it under the reason if it is none of ours. RTP's header is enough
// to show, but the start of a SIP or a MONP message would be shown as the sender's fault.
func (r *reader) datagram(at envelope, p Packet, reason string) {
	ours := r.classify(&p)
	needsItsEnd := p.Protocol == client.ProtocolSIP || p.Protocol == client.ProtocolMONP
	if !ours || (at.cutShort && needsItsEnd) {
		r.passOver(at, reason)
		return
	}
	r.pass(p)
}

func (r *reader) tcp(at envelope, data []byte) {
	var tcp layers.TCP
	if err := tcp.DecodeFromBytes(data, gopacket.NilDecodeFeedback); err != nil {
		r.passOver(at, damaged)
		return
	}
	p := at.packet(uint16(tcp.SrcPort), uint16(tcp.DstPort), tcp.Payload)
	if tcp.SYN {
		r.streams.forget(flow{p.From, p.To})
	}
	r.segment(at, r.streams, p, tcp.Seq)
}

// segment passes on the SIP messages that a piece of a connection completes.
func (r *reader) segment(at envelope, connections streams, p Packet, sequence uint32) {
	if at.cutShort {
		r.passOver(at, cutShort)
		return
	}
	messages, isSIP := connections.join(flow{p.From, p.To}, sequence, p.Data)
	switch {
	case !isSIP && startsTLSRecord(p.Data):
		r.passOver(at, overTLS)
	case !isSIP:
		r.passOver(at, otherTCP)
	}
	p.Protocol, p.Stream = client.ProtocolSIP, true
	for _, data := range messages {
		p.Data = data
		r.pass(p)
	}
}

func (r *reader) pass(p Packet) {
	r.sdp.learn(p)
	r.each(p)
}

// classify sets a datagram's protocol from its content, and reports whether it is one of ours.
func (r *reader) classify(p *Packet) bool {
	const senderReport, applicationDefined, payloadFeedback = 200, 204, 206
	data := p.Data
	switch {
	case startsSIP(data):
		p.Protocol = client.ProtocolSIP
	case isMONP(*p):
		p.Protocol = client.ProtocolMONP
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
		return r.sdp.knows(p.To) || (seen && source.ssrc != 0)
	}
	return true
}

// startsSIP wants text from the first byte on, or else SIP behind the header of an unknown tunnel would pass.
func startsSIP(data []byte) bool {
	line, _, _ := bytes.Cut(data, []byte("\r\n"))
	method, _, _ := bytes.Cut(line, []byte(" "))
	isText := !bytes.ContainsFunc(method, func(r rune) bool { return r < ' ' || r > '~' })
	return bytes.HasPrefix(line, []byte("SIP/2.0 ")) || (isText && bytes.HasSuffix(line, []byte(" SIP/2.0")))
}

// startsTLSRecord goes by the content type and the major version (RFC 8446 5.1).
func startsTLSRecord(data []byte) bool {
	const changeCipherSpec, applicationData = 20, 23
	return len(data) >= 5 && data[0] >= changeCipherSpec && data[0] <= applicationData && data[1] == 3
}
