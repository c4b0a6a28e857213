package mobile

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

// streaming has unit transmit in a chat, and desk receive it.
func streaming(t *testing.T, unit, desk *app) (*Transmission, *Reception) {
	t.Helper()
	check(t, must(desk.Place(CallChat, fire, nil)).WaitEstablished(NoTimeout))
	call := must(unit.Place(CallChat, fire, nil))
	check(t, call.WaitEstablished(NoTimeout))
	transmission := must(call.RequestTransmission(3))
	check(t, transmission.WaitGranted(NoTimeout))
	reception := must(desk.await(EventStream, StateAvailable).Stream.Request(0))
	check(t, reception.WaitGranted(NoTimeout))
	return transmission, reception
}

// capture is a Tracer that keeps every packet.
type capture struct {
	mu      sync.Mutex
	packets []*Packet
}

func (c *capture) OnPacket(p *Packet) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.packets = append(c.packets, p)
}

func (c *capture) sent(protocol int) (packets []*Packet) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.packets {
		if p.Outgoing && p.Protocol == protocol {
			packets = append(packets, p)
		}
	}
	return packets
}

func TestAStreamIsReadIntoTheAppsBufferCountedAndTraced(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	config, trace := configFor(server, unit7), &capture{}
	config.Trace = trace
	unit := member(t, config)
	transmission, reception := streaming(t, unit, member(t, configFor(server, dispatch)))
	stream := reception.Stream()
	same(t, stream.User(), unit7)
	same(t, *stream.Call().Streams().Get(0).Reception(), *reception)
	same(t, transmission.Call().Formats().Get(0).IsVideo, true)

	buffer := make([]byte, len(keyFrame))
	_, err := reception.ReadFrameInto(buffer, 0)
	same(t, FailureOf(err).Kind, ErrTimeout)

	check(t, transmission.WriteFrame(CodecH264, []byte(keyFrame), 0))
	fitting := must(reception.ReadFrameInto(buffer, NoTimeout))
	same(t, string(buffer[:fitting.Size]), keyFrame)
	same(t, fitting.Data == nil, true)

	check(t, transmission.WriteFrame(CodecH264, []byte(keyFrame), 40_000))
	clear(buffer)
	same(t, string(must(reception.ReadFrameInto(buffer[:4], NoTimeout)).Data), keyFrame)
	same(t, buffer[4], 0) // what lies behind the app's array is not ours

	same(t, [2]int64{transmission.Stats().Video.Frames, reception.Stats().Video.Frames}, [2]int64{2, 2})
	same(t, transmission.WaitDone(0), false)
	check(t, transmission.Finish(NoTimeout))
	same(t, transmission.WaitDone(0), true)
	same(t, transmission.Failure(), nil)
	same(t, must(reception.ReadFrameInto(buffer, NoTimeout)), nil)
	same(t, FailureOf(transmission.WriteFrame(CodecH264, []byte(keyFrame), 80_000)).Kind, ErrNotGranted)

	// The bytes are still those of the first message, although the client has long used its buffer again.
	register := trace.sent(ProtocolSIP)[0]
	same(t, strings.Fields(string(register.Data))[0]+" "+register.From+" "+register.To, "REGISTER "+unit.LocalAddr()+" "+server.Addr())
	same(t, int64(len(trace.sent(ProtocolRTP))), transmission.Stats().Video.Packets)
	// The Transmission Priority field of TS 24.581 9.2.3.2 has the ID 0 and the length 2.
	hasPriority := func(p *Packet) bool { return strings.HasPrefix(string(p.Data[8:]), "MCV0\x00\x02\x03\x00") }
	same(t, slices.ContainsFunc(trace.sent(ProtocolControl), hasPriority), true)

	same(t, unit.WaitDone(0), false)
	check(t, unit.Shutdown(NoTimeout))
	same(t, unit.WaitDone(NoTimeout) && transmission.Call().WaitDone(0), true)
}

func TestAGatewayPassesPacketsAndHearsWhyItWasCutOff(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	transmission, reception := streaming(t, member(t, configFor(server, unit7)), member(t, configFor(server, dispatch)))
	const payload = "\x65\x88a"
	check(t, transmission.WriteRTP(CodecH264, []byte("\x80\xe0\x00\x01\x00\x00\x00\x00\x00\x00\x00\x01"+payload)))
	packet := must(reception.ReadRTP(nil, NoTimeout))
	same(t, packet.Codec == CodecH264 && strings.HasSuffix(string(packet.Data), payload), true)

	check(t, server.RevokeTransmission(unit7, 4))
	same(t, transmission.WaitDone(NoTimeout), true)
	failure := transmission.Failure()
	same(t, [3]any{failure.Kind, failure.Outcome, failure.Cause}, [3]any{ErrControl, StateRevoked, 4})
	_, err := transmission.Call().RequestTransmission(256)
	same(t, FailureOf(err).Setting, "priority")
}

type consentFunc func(*RemoteRequest) bool

func (f consentFunc) Allow(request *RemoteRequest) bool { return f(request) }

func TestARemoteStartIsPutToTheAppWithItsCall(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	config, asked := configFor(server, unit7), make(chan *RemoteRequest, 1)
	config.AllowRemote = consentFunc(func(request *RemoteRequest) bool {
		asked <- request
		return true
	})
	unit, desk := member(t, config), member(t, configFor(server, dispatch))
	call, watched := must(unit.Place(CallChat, fire, nil)), must(desk.Place(CallChat, fire, nil))
	check(t, call.WaitEstablished(NoTimeout))
	check(t, watched.WaitEstablished(NoTimeout))
	check(t, watched.StartRemoteTransmission(unit7))
	same(t, unit.await(EventTransmission, StateGranted).Remote, true)
	request := <-asked
	same(t, [2]any{request.Kind, *request.Call}, [2]any{RemoteTransmission, *call})
}
