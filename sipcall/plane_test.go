package sipcall_test

import (
	"encoding/binary"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// This file gives the peer the media and control ports of serverSDP. It reads and writes bytes, without our codecs.

// The control messages of TS 24.581 9.2.2, each as its APP name and its subtype.
const (
	transmissionRequest = "MCV0 0"
	transmissionGranted = "MCV1 0"
	endRequest          = "MCV2 0"
	endResponse         = "MCV2 1"
)

type plane struct {
	*peer
	video, control network.UDPConn
	theirControl   netip.AddrPort
}

// openPlane binds the server's ports for a call, given the client's description of it.
func (p *peer) openPlane(theirs *message.Message) *plane {
	listen := func(port uint16) network.UDPConn {
		conn, err := network.ListenUDP(p.net.Host(serverAddr.Addr()), netip.AddrPortFrom(serverAddr.Addr(), port))
		p.check(err)
		p.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	port, _ := strconv.ParseUint(find(section(theirs, "application"), `^m=application (\d+)`), 10, 16)
	return &plane{p, listen(6000), listen(6002), netip.AddrPortFrom(clientAddr.Addr(), uint16(port))}
}

// nextControl returns the next control message that comes within the limit, or "".
func (p *plane) nextControl(limit time.Duration) string {
	p.check(p.control.SetReadDeadline(time.Now().Add(limit)))
	buf := make([]byte, 1500)
	n, _, err := p.control.ReadFromUDPAddrPort(buf)
	if err != nil || n < 12 {
		return ""
	}
	return string(buf[8:12]) + " " + strconv.Itoa(int(buf[0]&0x0f))
}

// sendControl sends a control message that has no fields, and lets the client take it in.
func (p *plane) sendControl(kind string) {
	name, number, _ := strings.Cut(kind, " ")
	subtype, _ := strconv.Atoi(number)
	_, err := p.control.WriteToUDPAddrPort(append([]byte{0x80 | byte(subtype), 204, 0, 2, 0, 0, 0, 1}, name...), p.theirControl)
	p.check(err)
	synctest.Wait()
}

var frame = client.Frame{Codec: client.H264, Data: []byte{0, 0, 0, 1, 0x65, 1, 2, 3}}

// videoSSRC has a frame sent, and returns the SSRC of its packet in decimal.
func (p *plane) videoSSRC(tx *client.Transmission) string {
	p.Helper()
	p.check(tx.WriteFrame(frame))
	p.check(p.video.SetReadDeadline(time.Now().Add(time.Second)))
	buf := make([]byte, 1500)
	_, _, err := p.video.ReadFromUDPAddrPort(buf)
	p.check(err)
	return strconv.FormatUint(uint64(binary.BigEndian.Uint32(buf[8:])), 10)
}

// section returns the lines of a message's SDP for one type of media, or "".
func section(m *message.Message, kind string) string {
	return strings.ReplaceAll(find(string(m.Body), `(?s)(m=`+kind+` .*?\r\n)(?:m=|\r\n--|$)`), "\r\n", "\n")
}

// find returns what the pattern's first group matches, or "".
func find(text, pattern string) string {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(text); match != nil {
		return match[1]
	}
	return ""
}

// formats lists each payload type of a type of media with its encoding.
func formats(m *message.Message, kind string) string {
	lines := section(m, kind)
	var list []string
	for number := range strings.FieldsSeq(find(lines, `^m=\w+ \d+ \S+ (.*)`)) {
		list = append(list, number+" "+find(lines, `a=rtpmap:`+number+` ([^/]+)`))
	}
	return strings.Join(list, ", ")
}

func declaredSSRC(m *message.Message, kind string) string {
	return find(section(m, kind), `a=ssrc:(\d+) cname:\S+\n`)
}

func controlParams(m *message.Message) string {
	return find(section(m, "application"), `a=fmtp:MCVideo (.*)`)
}

func asksImplicitly(m *message.Message) bool {
	return strings.Contains(controlParams(m), "mc_implicit_request")
}

// answerWith is the 200 to an INVITE, with these control parameters.
func answerWith(invite *message.Message, params string) *message.Message {
	res := answer(invite, "server")
	res.SetBody(sdp(serverSDP + "a=fmtp:MCVideo " + params + "\r\n"))
	return res
}

func (p *peer) place(kind client.CallKind, target string, options client.CallOptions) (*client.Call, *message.Message) {
	p.Helper()
	call, err := p.client.Place(kind, target, options)
	p.check(err)
	return call, p.want("INVITE")
}

// accept sends a 200 to the client's INVITE or re-INVITE, and lets the client act on it.
func (p *peer) accept(ok *message.Message) {
	p.Helper()
	p.send(ok)
	p.want("ACK")
	synctest.Wait()
}

func (p *peer) reject(invite *message.Message, status int, headers ...string) {
	p.Helper()
	p.respond(invite, status, headers...)
	p.want("ACK")
}

// invite has the client answer an INVITE by itself, and returns its call and its 200.
func (p *peer) invite(req *message.Message) (*client.Call, *message.Message) {
	p.Helper()
	p.send(req)
	ok := p.want("200")
	p.send(inDialog(ok, "ACK", 1))
	return event[client.CallEstablished](p).Call, ok
}
