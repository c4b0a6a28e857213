package trace

import (
	"bytes"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const infoBody = `<?xml version="1.0"?><mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>` +
	`<session-type>chat</session-type><emergency-ind type="Normal"><mcvideoBoolean>true</mcvideoBoolean></emergency-ind>` +
	`</mcvideo-Params></mcvideoinfo>`

func sdpPart(host netip.Addr, port int) message.Part {
	family := "IP4"
	if host.Is6() {
		family = "IP6"
	}
	return message.Part{Type: "application/sdp", Data: fmt.Appendf(nil,
		"v=0\r\no=- 1 1 IN %[1]s %[2]s\r\ns=-\r\nc=IN %[1]s %[2]s\r\nt=0 0\r\n"+
			"m=video %[3]d RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\nm=application %[4]d udp MCVideo\r\n", family, host, port, port+2)}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// call is a short call between two parties on one host, a packet every 10 ms.
func call(host string, stream bool) []Packet {
	addr := netip.MustParseAddr(host)
	var packets []Packet
	add := func(protocol client.Protocol, from, to uint16, data []byte) {
		packets = append(packets, Packet{
			Time: time.UnixMilli(1e12 + 10*int64(len(packets))).UTC(), Protocol: protocol, Data: data,
			Stream: stream && protocol == client.ProtocolSIP, From: netip.AddrPortFrom(addr, from), To: netip.AddrPortFrom(addr, to),
		})
	}
	source := uint16(41000)
	if stream {
		source = 41999
	}
	invite := message.NewRequest("INVITE", "sip:mcvideo@example.org", "<sip:unit7@example.org>;tag=1", "<sip:mcvideo@example.org>", "c1", 1)
	invite.PushVia(fmt.Sprintf("SIP/2.0/UDP %s;branch=z9hG4bK1", netip.AddrPortFrom(addr, 41000)))
	invite.SetBody(sdpPart(addr, 41010), message.Part{Type: "application/vnd.3gpp.mcvideo-info+xml", Data: []byte(infoBody)})
	ok := message.NewResponse(invite, 200, "2")
	ok.SetBody(sdpPart(addr, 42010))
	add(client.ProtocolSIP, source, 42000, invite.Bytes())
	add(client.ProtocolSIP, 42000, source, ok.Bytes())
	add(client.ProtocolSIP, source, 42000, message.Sibling(invite, "ACK", ok.Get("To")).Bytes())
	add(client.ProtocolControl, 42012, 41012, must(tcmsg.Message{
		Type: tcmsg.TransmissionGranted, Duration: tcmsg.Some[uint16](30), User: "sip:\x1b[2J@example.org",
	}.Marshal()))
	for n := range uint16(3) {
		accessUnitDelimiter := []byte{0x09, 0xf0}
		packet := rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 96, SequenceNumber: n, SSRC: 7}, Payload: accessUnitDelimiter}
		add(client.ProtocolRTP, 41010, 42010, must(packet.Marshal()))
	}
	add(client.ProtocolRTCP, 41011, 42011, must((&rtcp.SenderReport{SSRC: 7}).Marshal()))
	return packets
}

func capture(t testing.TB, packets []Packet) []byte {
	t.Helper()
	var file bytes.Buffer
	w := NewWriter(&file)
	for _, p := range packets {
		w.Add(p)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}
