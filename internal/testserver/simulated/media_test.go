package simulated

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func picture(ssrc uint32, payloadType uint8) []byte {
	header := rtp.Header{Version: 2, Marker: true, PayloadType: payloadType, SSRC: ssrc}
	packet, _ := rtp.Packet{Header: header, Payload: []byte{0x65, 1, 2}}.Marshal()
	return packet
}

func TestMediaGoesOnlyFromTheGrantedToThePermitted(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		sender, viewer, bystander := r.phone("unit7").join(), r.phone("dispatch"), r.phone("unit8").join()
		viewer.payloadType = 120
		viewer.join()
		ssrc := sender.transmit()
		viewer.watch(sender)

		sender.video.send(picture(ssrc, 96))
		r.equal("relayed", viewer.video.next(time.Second), picture(ssrc, 120))

		sender.video.send(picture(ssrc+100, 96))
		sender.video.send(picture(ssrc, 97))
		bystander.video.send(picture(ssrc, 96))
		stranger := r.socket(sender.host, 7000)
		stranger.far = sender.video.far
		stranger.send(picture(ssrc, 96))
		synctest.Wait()
		r.equal("revoke", r.Revoke(sender.id, revokePreempted), nil)
		sender.video.send(picture(ssrc, 96))
		for _, p := range []*phone{viewer, bystander, sender} {
			r.equal("to "+p.id, p.video.next(time.Second), []byte(nil))
		}
	})
}

func TestReportsGoDownAndFeedbackUp(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		sender, viewer := r.phone("unit7").join(), r.phone("dispatch").join()
		ssrc := sender.transmit()
		viewer.watch(sender)
		pass := func(from, to *phone, passes bool, packets ...rtcp.Packet) {
			r.Helper()
			data, _ := rtcp.Marshal(packets)
			from.video.send(data)
			r.equal("passed", string(to.video.next(time.Second)) == string(data), passes)
		}
		empty := &rtcp.ReceiverReport{}
		pass(sender, viewer, true, &rtcp.SenderReport{SSRC: ssrc})
		pass(viewer, sender, true, &rtcp.ReceiverReport{Reports: []rtcp.ReceptionReport{{SSRC: ssrc + 100}, {SSRC: ssrc}}})
		pass(viewer, sender, true, empty, &rtcp.PictureLossIndication{MediaSSRC: ssrc})
		pass(viewer, sender, true, empty, &rtcp.FullIntraRequest{FIR: []rtcp.FIREntry{{SSRC: ssrc}}})
		pass(viewer, sender, true, empty, &rtcp.TransportLayerNack{MediaSSRC: ssrc, Nacks: []rtcp.NackPair{{PacketID: 1}}})
		pass(viewer, sender, false, empty, &rtcp.PictureLossIndication{MediaSSRC: ssrc + 100})
		pass(viewer, sender, false, empty)
	})
}

func TestLastPacketsComeBeforeTheEndNotify(t *testing.T) {
	const packets = 50
	slowReader := func(c *Config) {
		c.Tap = func(p network.Packet) {
			if p.Protocol == network.RTP && !p.Outgoing {
				time.Sleep(10 * time.Millisecond)
			}
		}
	}
	for _, bye := range []bool{false, true} {
		simulate(t, slowReader, func(r *rig) {
			sender, viewer := r.phone("unit7").join(), r.phone("dispatch").join()
			ssrc := sender.transmit()
			viewer.watch(sender)
			for range packets {
				sender.video.send(picture(ssrc, 96))
			}
			if bye {
				sender.exchange(sender.inDialog("BYE"), 200)
			} else {
				sender.say(tcmsg.Message{Type: tcmsg.TransmissionEndRequest})
			}
			viewer.hear(tcmsg.TransmissionEndNotify)
			got := 0
			for viewer.video.next(time.Nanosecond) != nil {
				got++
			}
			r.equal("packets before the End Notify", got, packets)
			viewer.hear(tcmsg.TransmissionIdle)
		})
	}
}

func TestClientBehindANATIsToldOnceItShowsUp(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		sender, hidden := r.phone("unit7").join(), r.phone("dispatch")
		hidden.described = netip.MustParseAddr("198.51.100.9")
		hidden.join()
		ssrc := sender.transmit()
		r.equal("before a keep-alive", hidden.control.next(time.Minute), []byte(nil))
		hidden.control.send(nil)
		hidden.video.send(nil)
		synctest.Wait() // each socket has its own reader, so the picture could overtake the keep-alive
		hidden.watch(sender)
		sender.video.send(picture(ssrc, 96))
		r.equal("relayed", hidden.video.next(time.Second), picture(ssrc, 96))
		r.equal("hang up", r.HangUp(hidden.id), nil)
		hidden.expect("BYE")
	})
}

func TestUnacknowledgedGrantIsRepeatedAFewTimes(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7").join()
		p.say(tcmsg.Message{Type: tcmsg.TransmissionRequest})
		sends := 0
		for p.control.next(time.Minute) != nil {
			sends++
		}
		r.equal("sends", sends, maxControlSends)
	})
}

func TestRepeatedRequestGetsTheSameGrant(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7").join()
		first := p.transmit()
		r.equal("SSRC of the second grant", p.transmit(), first)
		p.endTransmission()
		p.hear(tcmsg.TransmissionIdle)
		r.equal("a new SSRC", p.transmit() != first, true)
	})
}

func TestImplicitRequestIsEchoedAndGranted(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		p.params = "mc_implicit_request;mc_priority=3;mc_transmission_ssrc=77"
		b, _ := readBody(p.exchange(p.invite(xmlbody.Info{Emergency: yes, Alert: no}), 200))
		answer := lineOf(*b.sdp, application).Control
		r.equal("answer", []any{answer.ImplicitRequest, answer.Queueing, *answer.Priority}, []any{true, false, 3})
		grant := p.hear(tcmsg.TransmissionGranted)
		r.equal("grant", []any{grant.AckRequired, grant.Indicator, grant.SSRC}, []any{true, tcmsg.Emergency, 77})
	})
}

func FuzzPacketsFromAMember(f *testing.F) {
	request, _ := tcmsg.Message{Type: tcmsg.MediaReceptionEndRequest}.Marshal()
	f.Add(request)
	f.Add(picture(1, 96))
	f.Add([]byte{0x84, payloadFeedback, 0xff, 0xff, 0, 0, 0, 0, 1})
	f.Fuzz(func(t *testing.T, packet []byte) {
		simulate(t, nil, func(r *rig) {
			sender, viewer := r.phone("unit7").join(), r.phone("dispatch").join()
			sender.transmit()
			viewer.watch(sender)
			viewer.video.send(packet)
			viewer.control.send(packet)
			time.Sleep(time.Second)
			r.equal("still transmitting", r.User(sender.id).Transmitting, true)
		})
	})
}

func TestQueuePositionOnRequestAndAfterARevoke(t *testing.T) {
	simulate(t, func(c *Config) { c.Groups = []Group{{ID: fire, MaxTransmitters: 1}} }, func(r *rig) {
		first, second := r.phone("unit7").join(), r.phone("unit8").join()
		first.transmit()
		second.hear(tcmsg.MediaTransmissionNotification)
		position := func(request tcmsg.Type) uint8 {
			second.say(tcmsg.Message{Type: request})
			return second.hear(tcmsg.QueuePositionInfo).Queue.Value.Position
		}
		r.equal("before the request", position(tcmsg.QueuePositionRequest), tcmsg.NotQueued)
		for _, request := range []tcmsg.Type{tcmsg.TransmissionRequest, tcmsg.TransmissionRequest, tcmsg.QueuePositionRequest} {
			r.equal("position", position(request), 1)
		}
		r.equal("revoke", r.Revoke(first.id, revokeToQueue), nil)
		state := r.Group(fire)
		r.equal("transmitting and queued", [][]string{state.Transmitting, state.Queued}, [][]string{{second.id}, {first.id}})
	})
}

// discardingConn stands for a socket, whose own allocations are not the relay's.
type discardingConn struct {
	network.UDPConn
	writes int
}

func (c *discardingConn) WriteToUDPAddrPort(b []byte, _ netip.AddrPort) (int, error) {
	c.writes++
	return len(b), nil
}

func TestRelayAllocatesNothingForAnRTPPacket(t *testing.T) {
	client, conn := netip.MustParseAddrPort("192.0.2.2:6000"), &discardingConn{}
	server := &Server{network: &mutedNetwork{}}
	in, out := &port{server: server}, &port{server: server, conn: conn}
	in.data.expect(client)
	out.data.expect(client)
	in.route.Store(&route{
		sends: &stream{ssrcs: ssrcPair{1, 2}, began: time.Now()},
		sinks: []sink{{hop{port: out}, map[uint8]uint8{96: 96}}},
	})
	packet := picture(2, 96)
	allocations := testing.AllocsPerRun(100, func() { in.relay(packet, client) })
	if allocations != 0 || conn.writes != 101 {
		t.Fatalf("%v allocations for a packet, and %d of 101 forwarded", allocations, conn.writes)
	}
}
