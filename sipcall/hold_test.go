package sipcall_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	soundLines = "m=audio 6004 RTP/AVP 100\r\na=rtpmap:100 opus/48000/2\r\n"
	talkingSDP = serverSDP + soundLines
)

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(talkingSDP) }

// heldCall is a call in which the client has permission to send video and sound.
type heldCall struct {
	*plane
	audio    network.UDPConn
	call     *client.Call
	tx       *client.Transmission
	ok       *message.Message
	sequence uint32
	written  byte
}

func whileTransmitting(t *testing.T, first string, test func(c *heldCall)) {
	t.Helper()
	withPeer(t, nil, func(p *peer) {
		c := &heldCall{sequence: 1}
		c.call, c.ok = p.invite(request("INVITE", sdp(first), info("<session-type>prearranged</session-type>")))
		c.plane = p.openPlane(c.ok)
		var err error
		c.audio, err = network.ListenUDP(p.net.Host(serverAddr.Addr()), netip.AddrPortFrom(serverAddr.Addr(), 6004))
		p.check(err)
		defer c.audio.Close()
		c.tx, err = c.call.RequestTransmission(client.TransmitOptions{})
		p.check(err)
		c.sendControl(transmissionGranted)
		test(c)
	})
}

// offer sends an offer by re-INVITE or by UPDATE, and returns the 200.
func (c *heldCall) offer(method, description string) *message.Message {
	c.Helper()
	c.sequence++
	c.send(inDialog(c.ok, method, c.sequence, sdp(description)))
	ok := c.want("200")
	if method == "INVITE" {
		c.send(inDialog(c.ok, "ACK", c.sequence))
	}
	synctest.Wait()
	return ok
}

// solicit sends a re-INVITE without an offer, and answers in the ACK. It returns the 200.
func (c *heldCall) solicit(answer string) *message.Message {
	c.Helper()
	c.sequence++
	c.send(inDialog(c.ok, "INVITE", c.sequence))
	ok := c.want("200")
	c.send(inDialog(c.ok, "ACK", c.sequence, sdp(answer)))
	synctest.Wait()
	return ok
}

// film writes sound and a picture for each letter, where K is a key frame. It returns the letters of the pictures
// that arrive, and the number of packets of sound.
func (c *heldCall) film(pictures string) string {
	c.Helper()
	for _, letter := range []byte(pictures) {
		c.written++
		data, at := []byte{0, 0, 0, 1, 0x41, 0x88, letter}, time.Duration(c.written)*40*time.Millisecond
		if letter == 'K' { // with its parameter sets, in one packet
			data = []byte{0, 0, 0, 1, 0x67, 0x42, 0xe0, 0x1f, 0x80, 0, 0, 0, 1, 0x68, 0xce, 0, 0, 0, 1, 0x65, 0x88, letter}
		}
		c.check(c.tx.WriteFrame(client.Frame{Codec: client.H264, Data: data, PTS: at}))
		c.check(c.tx.WriteFrame(client.Frame{Codec: client.Opus, Data: []byte{0x78, 1, 2}, PTS: at}))
		time.Sleep(40 * time.Millisecond)
	}
	var arrived []byte
	for _, packet := range c.packets(c.video) {
		arrived = append(arrived, packet[len(packet)-1])
	}
	return fmt.Sprint(string(arrived), " ", len(c.packets(c.audio)))
}

// packets returns what has come to a port, without the empty keep-alives.
func (c *heldCall) packets(conn network.UDPConn) (all [][]byte) {
	c.check(conn.SetReadDeadline(time.Now().Add(10 * time.Millisecond)))
	for buf := make([]byte, 1500); ; {
		n, _, err := conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			return all
		}
		if n > 0 {
			all = append(all, bytes.Clone(buf[:n]))
		}
	}
}

// told lists the events since the last time that bear on a hold, or that show trouble.
func (c *heldCall) told() (list []string) {
	synctest.Wait()
	for len(c.events) > 0 {
		switch e := (<-c.events).(type) {
		case client.HoldChanged:
			list = append(list, fmt.Sprintf("held: video %t, audio %t", e.Video, e.Audio))
		case client.DeliveryChanged:
			list = append(list, fmt.Sprint("stalled: ", e.Stalled))
		case client.KeyFrameWanted:
			list = append(list, "key frame")
		case client.CodecNotCarried, client.Problem, client.CallEnded:
			list = append(list, fmt.Sprintf("%T", e))
		}
	}
	return list
}

func direction(m *message.Message, kind string) string {
	return find(section(m, kind), `a=(sendrecv|sendonly|recvonly|inactive)\n`)
}

var holds = map[string]struct{ offer, answered string }{
	"sendonly for the session": {edited("t=0 0\r\n", "t=0 0\r\na=sendonly\r\n"), "recvonly"},
	"inactive for the session": {edited("t=0 0\r\n", "t=0 0\r\na=inactive\r\n"), "inactive"},
	"sendonly for each stream": {edited("a=rtpmap", "a=sendonly\r\na=rtpmap"), "recvonly"},
	"inactive over sendrecv":   {edited("t=0 0\r\n", "t=0 0\r\na=sendrecv\r\n", "a=rtpmap", "a=inactive\r\na=rtpmap"), "inactive"},
	"the address 0.0.0.0":      {edited("c=IN IP4 192.0.2.1", "c=IN IP4 0.0.0.0"), "sendrecv"},
	"no bandwidth":             {edited("a=rtpmap", "b=AS:0\r\na=rtpmap"), "sendrecv"},
	"port 0":                   {edited("6000", "0", "6004", "0"), ""},
}

func TestRFC3264_8_4_AHoldPausesATransmissionWhichResumesAtAKeyFrame(t *testing.T) {
	for name, hold := range holds {
		for _, method := range []string{"INVITE", "UPDATE", "ACK"} {
			t.Run(name+" by "+method, func(t *testing.T) {
				whileTransmitting(t, talkingSDP, func(c *heldCall) {
					negotiate := func(description, answered string) {
						c.Helper()
						if method == "ACK" {
							equal(c.peer, "our offer", direction(c.solicit(description), "video"), "sendrecv")
						} else {
							equal(c.peer, "our answer", direction(c.offer(method, description), "video"), answered)
						}
					}
					equal(c.peer, "before", c.film("Kab"), "Kab 3")
					negotiate(hold.offer, hold.answered)
					equal(c.peer, "held", c.film("cKde"), " 0")
					negotiate(hold.offer, hold.answered)
					time.Sleep(time.Minute)
					equal(c.peer, "still held", c.film("f"), " 0")
					equal(c.peer, "events", c.told(), []string{"stalled: true", "held: video true, audio true"})

					negotiate(talkingSDP, "sendrecv")
					equal(c.peer, "events", c.told(), []string{"key frame", "stalled: false", "held: video false, audio false"})
					equal(c.peer, "resumed", c.film("ghKij"), "Kij 5")
					equal(c.peer, "the transmission", c.call.Transmission(), c.tx)
					equal(c.peer, "frames dropped", c.tx.Stats().Video.FramesDropped, 7)
				})
			})
		}
	}
}

func TestRFC3264_8_4_OneStreamIsHeldAndTheOtherGoesOn(t *testing.T) {
	for name, c := range map[string]struct{ offer, held, resumed, told string }{
		"sound":          {talkingSDP + "a=sendonly\r\n", "ab 0", "cK 2", "held: video false, audio true"},
		"sound's port":   {edited("6004", "0"), "ab 0", "cK 2", "held: video false, audio true"},
		"video":          {edited("a=fmtp", "a=inactive\r\na=fmtp"), " 2", "K 2", "stalled: true; held: video true, audio false"},
		"video's port":   {edited("6000", "0"), " 2", "K 2", "stalled: true; held: video true, audio false"},
		"none: recvonly": {edited("t=0 0\r\n", "t=0 0\r\na=recvonly\r\n"), "ab 2", "cK 2", ""},
	} {
		t.Run(name, func(t *testing.T) {
			whileTransmitting(t, talkingSDP, func(call *heldCall) {
				call.film("K")
				call.offer("INVITE", c.offer)
				equal(call.peer, "held", call.film("ab"), c.held)
				equal(call.peer, "events", strings.Join(call.told(), "; "), c.told)
				call.offer("INVITE", talkingSDP)
				equal(call.peer, "resumed", call.film("cK"), c.resumed)
			})
		})
	}
}

func TestACallThatBeginsOnHoldSendsOnceItIsTakenBack(t *testing.T) {
	whileTransmitting(t, holds["inactive for the session"].offer, func(c *heldCall) {
		equal(c.peer, "held", c.film("Ka"), " 0")
		equal(c.peer, "events", c.told(), []string{"held: video true, audio true", "stalled: true"})
		c.offer("UPDATE", talkingSDP)
		equal(c.peer, "resumed", c.film("bKc"), "Kc 3")
	})
}

func TestAnEmergencyOffersTheVideoThatWasTakenAway(t *testing.T) {
	for answered, want := range map[string]string{talkingSDP: "K 2", holds["port 0"].offer: " 0"} {
		whileTransmitting(t, talkingSDP, func(c *heldCall) {
			c.offer("INVITE", holds["port 0"].offer)
			_ = c.call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency})
			upgrade := c.want("INVITE")
			equal(c.peer, "our offer", layout(upgrade), "video, application, audio")
			ok := answer(upgrade, "server")
			ok.SetBody(sdp(answered))
			c.accept(ok)
			equal(c.peer, "priority", c.call.Priority(), client.Emergency)
			equal(c.peer, "sent", c.film("aK"), want)
		})
	}
}

func TestTheEndOfAHoldDoesNotRestoreARevokedPermission(t *testing.T) {
	whileTransmitting(t, talkingSDP, func(c *heldCall) {
		c.offer("INVITE", holds["the address 0.0.0.0"].offer)
		c.sendControl(endRequest)
		<-c.tx.Done()
		c.offer("INVITE", talkingSDP)
		equal(c.peer, "a write", c.tx.WriteFrame(frame), client.ErrNotGranted)
		equal(c.peer, "packets", len(c.packets(c.video)), 0)
	})
}

func TestAHoldDiscardsWhatIsQueued(t *testing.T) {
	whileTransmitting(t, talkingSDP, func(c *heldCall) {
		large := append([]byte{0, 0, 0, 1, 0x65}, bytes.Repeat([]byte{0xaa}, 400_000)...)
		c.check(c.tx.WriteFrame(client.Frame{Codec: client.H264, Data: large}))
		c.offer("UPDATE", holds["sendonly for the session"].offer)
		sent := c.tx.Stats().Video.Bytes
		equal(c.peer, "some was still queued", sent < 400_000, true)
		time.Sleep(10 * time.Second)
		equal(c.peer, "bytes sent", c.tx.Stats().Video.Bytes, sent)
	})
}

// A gateway's packets can meet the start and the end of a hold in the middle of a picture.
func TestAHoldCutsNoPictureOfAGatewayUnseen(t *testing.T) {
	t.Run("without loss", func(t *testing.T) { holdGateway(t, 0) })
	t.Run("with more losses than the queue has places", func(t *testing.T) { holdGateway(t, 3000) })
}

func holdGateway(t *testing.T, losses int) {
	whileTransmitting(t, talkingSDP, func(c *heldCall) {
		var sequence uint16
		write := func(picture uint32, fragmentHeader byte) { // an FU-A of an IDR slice (RFC 6184 5.8)
			sequence++
			packet := binary.BigEndian.AppendUint16([]byte{0x80, 96 | fragmentHeader&0x40<<1}, sequence)
			packet = binary.BigEndian.AppendUint32(packet, picture*3600)
			c.check(c.tx.WriteRTP(client.H264, append(packet, 0, 0, 0, 9, 0x7c, fragmentHeader|5, 0x88, byte(picture))))
		}
		const first, last = 0x80, 0x40
		write(1, first)
		c.offer("UPDATE", holds["sendonly for the session"].offer)
		write(1, last)
		write(2, first)
		for range losses {
			sequence++
			write(2, first)
		}
		c.offer("UPDATE", talkingSDP)
		write(2, last)
		write(3, first)
		write(3, last)
		var got []string
		packets := c.packets(c.video)
		for _, packet := range packets {
			number := binary.BigEndian.Uint16(packet[2:]) - binary.BigEndian.Uint16(packets[0][2:])
			got = append(got, fmt.Sprint(number, ": picture ", packet[len(packet)-1]))
		}
		equal(c.peer, "packets", got, []string{"0: picture 1", "2: picture 3", "3: picture 3"})
	})
}

func TestAHoldThatTakesControlAwayEndsAGroupsTransmissionAndNotTheCall(t *testing.T) {
	whileTransmitting(t, talkingSDP, func(c *heldCall) {
		c.offer("INVITE", edited("6000", "0", "6002", "0", "6004", "0"))
		equal(c.peer, "the end", fmt.Sprint(c.tx.Err()), "the call has lost its transmission control")
		equal(c.peer, "our offer", layout(c.solicit(talkingSDP)), "video, application, audio")
		var err error
		c.tx, err = c.call.RequestTransmission(client.TransmitOptions{})
		c.check(err)
		equal(c.peer, "control", c.nextRequest(), transmissionRequest)
		c.sendControl(transmissionGranted)
		equal(c.peer, "sent", c.film("Ka"), "Ka 2")
	})
}

func TestAHoldThatTakesControlAwayGrantsNothingInAPrivateCall(t *testing.T) {
	uncontrolled := edited("6002", "0")
	for first, grants := range map[string]bool{talkingSDP: false, uncontrolled: true} {
		withPeer(t, nil, func(p *peer) {
			c := &heldCall{sequence: 1}
			c.call, c.ok = p.invite(with(request("INVITE", sdp(first), info("<session-type>private</session-type>")), "Answer-Mode: Auto"))
			c.plane = &plane{peer: p}
			for range 2 { // a session refresh repeats the hold
				c.offer("INVITE", edited("6000", "0", "6002", "0", "6004", "0"))
			}
			tx, err := c.call.RequestTransmission(client.TransmitOptions{})
			p.check(err)
			synctest.Wait()
			c.offer("INVITE", first)
			equal(p, "a write is taken", tx.WriteFrame(frame) == nil, grants)
		})
	}
}

func TestRFC3264_8_4_H265ResumesAtAKeyFrame(t *testing.T) {
	h265 := edited("H264", "H265")
	whileTransmitting(t, h265, func(c *heldCall) {
		film := func(pictures string) (arrived string) {
			for _, letter := range []byte(pictures) {
				const trailing, idr = 1, 19
				kind := byte(trailing)
				if letter == 'K' {
					kind = idr
				}
				c.written++
				at := time.Duration(c.written) * 40 * time.Millisecond
				c.check(c.tx.WriteFrame(client.Frame{Codec: client.H265, Data: []byte{0, 0, 0, 1, kind << 1, 1, 0x88, letter}, PTS: at}))
				time.Sleep(40 * time.Millisecond)
			}
			for _, packet := range c.packets(c.video) {
				arrived += string(packet[len(packet)-1:])
			}
			return arrived
		}
		equal(c.peer, "before", film("Kab"), "Kab")
		c.offer("INVITE", strings.Replace(h265, "t=0 0\r\n", "t=0 0\r\na=sendonly\r\n", 1))
		equal(c.peer, "held", film("cKd"), "")
		c.offer("INVITE", h265)
		equal(c.peer, "resumed", film("efKg"), "Kg")
	})
}
