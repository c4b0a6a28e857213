package offnetwork_test

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func transmitters(limit int, self bool) setting {
	return func(_ *client.Config, nearby *offnetwork.Config) {
		nearby.Groups[0].MaxTransmitters = limit
		nearby.Groups[0].SelfArbitration = self
	}
}

func withT206(limit time.Duration) setting {
	return func(_ *client.Config, nearby *offnetwork.Config) {
		nearby.Timers = map[string]time.Duration{"T206": limit}
	}
}

func receivesAll(cfg *client.Config, _ *offnetwork.Config) { cfg.AutoReceive = true }

// member is a device in the fire group's call.
type member struct {
	*device
	call *client.Call
}

// crew returns units 7, 8 and 9 in a call in which nobody transmits.
func (w *tunnel) crew(settings ...setting) (seven, eight, nine member) {
	w.Helper()
	seven.device, eight.device, nine.device = w.device(unit7, settings...), w.device(unit8, settings...), w.device(unit9, settings...)
	seven.call = seven.callFire(client.CallOptions{})
	eight.call, nine.call = eight.joined(client.Normal), nine.joined(client.Normal)
	return seven, eight, nine
}

func (m member) transmit() *client.Transmission {
	m.t.Helper()
	camera := must(m.call.Transmit(m.t.Context()))(m.t)
	settle(soon)
	return camera
}

func (m member) wantStreams(users ...string) {
	m.t.Helper()
	var got []string
	for _, stream := range m.call.Streams() {
		got = append(got, stream.User())
	}
	if !slices.Equal(got, users) {
		m.t.Fatalf("the streams are of %q, want %q", got, users)
	}
}

// wantOutcome checks how the device's latest transmission has ended.
func (d *device) wantOutcome(state client.TransmissionState, cause int, words string) {
	d.t.Helper()
	changes := taken[client.TransmissionChanged](d)
	last := changes[len(changes)-1]
	refusal, _ := errors.AsType[*client.ControlError](last.Err)
	if last.State != state || (cause != 0 && (refusal == nil || refusal.Cause != cause)) {
		d.t.Fatalf("it is %s with %v, want %s with cause %d", last.State, last.Err, state, cause)
	}
	d.wantError(last.Err, nil, words)
}

// inBothApproaches runs a test with a single arbitrator, and with self arbitration.
func inBothApproaches(t *testing.T, limit int, test func(w *tunnel, approach setting)) {
	for name, self := range map[string]bool{"single": false, "self": true} {
		t.Run(name, func(t *testing.T) { inTunnel(t, func(w *tunnel) { test(w, transmitters(limit, self)) }) })
	}
}

// watchControl has see called for each control message as it is sent, with its addresses.
func (w *tunnel) watchControl(see func(tcmsg.Message, memnet.Datagram)) {
	w.net.SetFilter(func(d memnet.Datagram) bool {
		messages, _ := tcmsg.Parse(d.Data)
		for _, msg := range messages {
			see(msg, d)
		}
		return true
	})
}

func TestTS24581_7_1_MembersTransmitUpToTheLimitAndEachIsAStream(t *testing.T) {
	inBothApproaches(t, 2, func(w *tunnel, approach setting) {
		seven, eight, nine := w.crew(approach)
		first := seven.transmit()
		nine.wantPicture(unit7, first)
		nine.wantPicture(unit8, eight.transmit())
		_, err := nine.call.Transmit(w.Context())
		nine.wantError(err, nil, "rejected off the network, cause 1")

		check(w.T, first.End(w.Context()))
		settle(soon)
		if ended := only[client.StreamEnded](nine.device); ended.Stream.User() != unit7 {
			w.Errorf("the stream of %s has ended", ended.Stream.User())
		}
		nine.transmit()
		seven.wantStreams(unit8, unit9)
		_, err = seven.call.Transmit(w.Context())
		seven.wantError(err, nil, "rejected off the network, cause 1")
	})
}

func TestTS24581_7_2_1_2_TheUserWhoRaisesTheCallPreemptsAndIsNotPreempted(t *testing.T) {
	inBothApproaches(t, 1, func(w *tunnel, approach setting) {
		seven, eight, nine := w.crew(approach)
		routine := must(seven.call.RequestTransmission(client.TransmitOptions{Priority: 200}))(w.T)
		check(w.T, routine.Wait(w.Context()))
		check(w.T, eight.call.Upgrade(w.Context(), client.PriorityOptions{Priority: client.Emergency, Transmit: true}))
		urgent := eight.transmit()
		seven.wantStopped(routine)
		seven.wantOutcome(client.TransmissionRevoked, 4, "higher priority")

		must(nine.call.RequestTransmission(client.TransmitOptions{Priority: 200}))(w.T)
		settle(time.Minute)
		nine.wantOutcome(client.TransmissionRejected, 1, "as many users")
		nine.wantStreams(unit8)
		check(w.T, urgent.WriteFrame(firstFrame()))
	})
}

func TestTheGateShutsBeforeTheMessageThatEndsATransmission(t *testing.T) {
	preempt := func(by member) { must(by.call.RequestTransmission(client.TransmitOptions{Priority: 1}))(by.t) }
	for name, end := range map[string]func(camera *client.Transmission, other member){
		"ended":      func(camera *client.Transmission, other member) { check(other.t, camera.End(other.t.Context())) },
		"pre-empted": func(_ *client.Transmission, other member) { preempt(other) },
		"time up":    func(*client.Transmission, member) { settle(30 * time.Second) },
	} {
		t.Run(name, func(t *testing.T) {
			inTunnel(t, func(w *tunnel) {
				seven, eight, _ := w.crew(withT206(27 * time.Second))
				camera := seven.transmit()
				writes := make(chan error, 1)
				var once sync.Once
				w.watchControl(func(msg tcmsg.Message, d memnet.Datagram) {
					ends := msg.Type == tcmsg.TransmissionRevoked || msg.Type == tcmsg.TransmissionArbitrationRelease
					if ends && d.From.Addr() == seven.host.Addr() {
						once.Do(func() { writes <- camera.WriteFrame(firstFrame()) })
					}
				})
				end(camera, eight)
				seven.wantError(<-writes, client.ErrNotGranted, "")
			})
		})
	}
}

// Departure: One who leaves the call while transmitting sends a last release, so that its place is free at once.
func TestTS24581_7_2_3_9_2_LeavingReleasesTheTransmission(t *testing.T) {
	inBothApproaches(t, 1, func(w *tunnel, approach setting) {
		seven, eight, nine := w.crew(approach)
		camera := seven.transmit()
		check(w.T, seven.call.Hangup(w.Context()))
		seven.wantStopped(camera)
		seven.wantOutcome(client.TransmissionEnded, 0, client.ErrCallEnded.Error())
		eight.transmit()
		nine.wantStreams(unit8)
		eight.Close()
		settle(soon)
		nine.wantStreams()
	})
}

func TestTS24581_11_1_2_T206CanBeSet(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.crew(withT206(time.Minute))
		camera := seven.transmit()
		settle(62 * time.Second)
		eight.wantStreams(unit7)
		settle(time.Second)
		seven.wantStopped(camera)
		seven.wantOutcome(client.TransmissionEnded, 0, "time is up")
		eight.wantStreams()
	})
}

func TestOneWhoJoinsLateGetsTheStreamWithItsUser(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven := w.device(unit7)
		camera := must(seven.callFire(client.CallOptions{Transmit: true}).Transmit(w.Context()))(t)
		film(camera, 5*time.Second)
		named := make(chan string, 1)
		w.device(unit8, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.OnEvent = func(e client.Event) {
				if available, ok := e.(client.StreamAvailable); ok {
					named <- available.Stream.User()
				}
			}
		}).callFire(client.CallOptions{})
		film(camera, 2*time.Second)
		if len(named) != 1 || <-named != unit7 {
			t.Error("the stream has not come with its user")
		}
	})
}

func TestTS24581_7_2_3_4_5_MediaAloneKeepsAStreamAndSilenceEndsIt(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.crew(receivesAll)
		w.net.SetFilter(func(d memnet.Datagram) bool {
			messages, _ := tcmsg.Parse(d.Data)
			return len(messages) == 0
		})
		film(seven.transmit(), 10*time.Second)
		eight.wantStreams("")
		reception := eight.call.Streams()[0].Reception()
		must(reception.ReadFrame(w.Context()))(t)
		wantNo[client.StreamEnded](eight.device)

		settle(3600 * time.Millisecond) // the last frame is half a second old
		only[client.StreamEnded](eight.device)
		if changes := taken[client.ReceptionChanged](eight.device); changes[len(changes)-1].State != client.ReceptionEnded {
			t.Errorf("the reception has gone through %+v", changes)
		}
	})
}

func TestAHealedPartitionLeavesNoMoreTransmittersThanAllowed(t *testing.T) {
	inBothApproaches(t, 1, func(w *tunnel, approach setting) {
		seven, eight, nine := w.crew(approach)
		w.cutOff(seven.device, eight.device)
		w.cutOff(nine.device, eight.device)
		low := seven.transmit()
		high := must(eight.call.RequestTransmission(client.TransmitOptions{Priority: 1}))(w.T)
		check(w.T, high.Wait(w.Context()))
		settle(5 * time.Second)
		check(w.T, low.WriteFrame(firstFrame()))

		w.reconnect(seven.device, eight.device)
		w.reconnect(nine.device, eight.device)
		settle(1100 * time.Millisecond)
		seven.wantStopped(low)
		seven.wantOutcome(client.TransmissionRevoked, 4, "")
		check(w.T, high.WriteFrame(firstFrame()))
		nine.wantStreams(unit8)
	})
}

func TestAForgedGrantStartsNoCamera(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.crew(deciding(func(client.RemoteRequest) bool { return true }))
		ports := make(chan netip.AddrPort, 16)
		w.watchControl(func(_ tcmsg.Message, d memnet.Datagram) { ports <- d.To })
		check(t, seven.transmit().End(w.Context()))
		w.net.SetFilter(nil)

		conn := must(w.newHost().ListenPacket(w.Context(), "udp", ":0"))(t)
		defer conn.Close()
		grant := tcmsg.Message{Type: tcmsg.TransmissionGranted, SSRC: 1, User: unit8, AudioSSRC: tcmsg.Some[uint32](2), VideoSSRC: tcmsg.Some[uint32](3)}
		must(conn.WriteTo(must(grant.Marshal())(t), net.UDPAddrFromAddrPort(<-ports)))(t)
		settle(soon)
		seven.wantStreams(unit8) // so the message has arrived
		wantNo[client.RemoteStart](eight.device)
		wantNo[client.TransmissionChanged](eight.device)
		if eight.call.Transmission() != nil {
			t.Error("there is a transmission")
		}
	})
}

func TestAutoReceiveGetsTheFirstFrameAndKeepsToTheLimitOnStreams(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.crew(transmitters(2, false), receivesAll, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.Profile = []byte("<mcvideo-user-profile><OnNetwork><MaxSimultaneousVideoStreams>1</MaxSimultaneousVideoStreams></OnNetwork>" +
				"<ruleset><rule><actions><allow-offnetwork>true</allow-offnetwork></actions></rule></ruleset></mcvideo-user-profile>")
		})
		first, sent := must(seven.call.Transmit(w.Context()))(t), firstFrame()
		check(t, first.WriteFrame(sent))
		eight.transmit()
		streams := nine.call.Streams()
		ctx, cancel := context.WithTimeout(w.Context(), time.Second)
		defer cancel()
		if got := must(streams[0].Reception().ReadFrame(ctx))(t); !bytes.HasSuffix(got.Data, sent.Data[len(sent.Data)-100:]) {
			t.Errorf("the first frame has %d bytes", len(got.Data))
		}
		if streams[1].Reception() != nil {
			t.Error("two streams are received")
		}

		check(t, streams[0].Reception().End(ctx))
		settle(soon)
		if streams[0].Reception() != nil || streams[1].Reception() == nil {
			t.Error("the waiting stream has not taken the place of the one that was ended")
		}
	})
}

func TestTS24581_7_2_3_3_5_BothUsersOfAPrivateCallTransmit(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		ours := seven.dial(client.PrivateCall, unit8, client.CallOptions{})
		theirs := only[client.IncomingCall](eight).Call
		seven.wantPicture(unit8, must(theirs.Transmit(w.Context()))(t))
		eight.wantPicture(unit7, must(ours.Transmit(w.Context()))(t))
	})
}
