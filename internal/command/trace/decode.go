package trace

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Message is a decoded message. All its text has been through [Printable].
type Message struct {
	Summary string // such as "INVITE (chat, emergency)" or "Transmission Granted"
	Fields  []Field
	Bodies  []Body // of a SIP or a MONP message
}

// Field is a SIP header, a control message's field or a part of an RTP header.
type Field struct{ Name, Value string }

// Body is one part of a SIP message's body. Its text keeps its line ends.
type Body struct{ Type, Text string }

// Decode describes the messages in a packet. There is at least one; what cannot be read is described as such.
func Decode(p Packet) []Message {
	if len(bytes.Trim(p.Data, "\r\n\x00")) == 0 {
		return []Message{{Summary: keepAlive}}
	}
	var messages []Message
	switch p.Protocol {
	case client.ProtocolSIP:
		messages = []Message{decodeSIP(p.Data)}
	case client.ProtocolControl:
		messages = decodeControl(p.Data)
	case client.ProtocolMONP:
		messages = []Message{decodeMONP(p.Data)}
	case client.ProtocolRTP:
		messages = []Message{decodeRTP(p.Data)}
	case client.ProtocolRTCP:
		messages = []Message{decodeRTCP(p.Data)}
	}
	if len(messages) == 0 {
		return []Message{{Summary: keepAlive}}
	}
	return messages
}

const keepAlive = "keep-alive"

func (m *Message) add(name string, value any) {
	m.Fields = append(m.Fields, Field{Printable(name), Printable(fmt.Sprint(value))})
}

func malformed(what string, err error) Message {
	m := Message{Summary: "malformed " + what}
	m.add("Error", err)
	return m
}

func decodeControl(data []byte) []Message {
	parsed, err := tcmsg.Parse(data)
	var messages []Message
	for _, control := range parsed {
		m := Message{Summary: control.Type.String()}
		if control.AckRequired {
			m.Summary += " (ack required)"
		}
		for _, field := range control.Fields() {
			m.add(field.Name, field.Value)
		}
		messages = append(messages, m)
	}
	if err != nil && len(parsed) == 0 && isSRTCP(data) {
		if data[1] != byte(rtcp.TypeApplicationDefined) {
			return nil // a protected keep-alive, which is an empty receiver report
		}
		return []Message{{Summary: "protected control message"}}
	}
	if err != nil {
		messages = append(messages, malformed("control message", err))
	}
	return messages
}

// isSRTCP knows an encrypted packet by its shape: RTCP, a tag, an index whose first bit is set, and a key
// identifier of 4 or 8 bytes (RFC 7714 9.2).
func isSRTCP(data []byte) bool {
	const tag, index = 16, 4
	var header rtcp.Header
	if header.Unmarshal(data) != nil {
		return false
	}
	for _, mki := range []int{4, 8} {
		indexAt := len(data) - mki - index
		firstPacketFits := indexAt-tag >= 4*(int(header.Length)+1)
		if firstPacketFits && data[indexAt]&0x80 != 0 {
			return true
		}
	}
	return false
}

func decodeRTP(data []byte) Message {
	var header rtp.Header
	size, err := header.Unmarshal(data)
	if err != nil {
		return malformed("RTP", err)
	}
	m := Message{Summary: fmt.Sprintf("RTP (type %d, SSRC 0x%08x)", header.PayloadType, header.SSRC)}
	m.add("Sequence Number", header.SequenceNumber)
	m.add("Timestamp", header.Timestamp)
	m.add("Marker", header.Marker)
	m.add("Payload Size", len(data)-size)
	return m
}

func decodeRTCP(data []byte) Message {
	packets, err := rtcp.Unmarshal(data)
	if err != nil && isSRTCP(data) {
		return Message{Summary: "protected RTCP"}
	} else if err != nil {
		return malformed("RTCP", err)
	}
	var m Message
	var names []string
	for _, packet := range packets {
		name := rtcpName(packet)
		names = append(names, name)
		m.add(name, fmt.Sprintf("about SSRC %#08x", packet.DestinationSSRC()))
	}
	m.Summary = "RTCP (" + strings.Join(names, ", ") + ")"
	return m
}

func rtcpName(packet rtcp.Packet) string {
	switch packet.(type) {
	case *rtcp.SenderReport:
		return "SR"
	case *rtcp.ReceiverReport:
		return "RR"
	case *rtcp.SourceDescription:
		return "SDES"
	case *rtcp.Goodbye:
		return "BYE"
	case *rtcp.TransportLayerNack:
		return "NACK"
	case *rtcp.PictureLossIndication:
		return "PLI"
	case *rtcp.FullIntraRequest:
		return "FIR"
	case *rtcp.ReceiverEstimatedMaximumBitrate:
		return "REMB"
	}
	return "other"
}

// holdsControl finds control messages behind other RTCP packets in a datagram.
func holdsControl(data []byte) bool {
	messages, _ := tcmsg.Parse(data)
	return len(messages) > 0
}
