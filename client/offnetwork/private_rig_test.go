package offnetwork_test

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"strings"
	"sync"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// soon is enough for any exchange of messages, with its repeats.
const soon = 300 * time.Millisecond

// acquainted returns unit 7, which knows where unit 8 is, and unit 8 with the settings.
func (w *tunnel) acquainted(settings ...setting) (seven, eight *device) {
	w.Helper()
	seven, eight = w.device(unit7), w.device(unit8, settings...)
	seven.locate(unit8, eight)
	return seven, eight
}

func (d *device) locate(user string, at *device) { check(d.t, d.link.SetPeer(user, at.host.Addr())) }

func (d *device) dial(kind client.CallKind, user string, options client.CallOptions) *client.Call {
	d.t.Helper()
	c := must(d.Place(kind, user, options))(d.t)
	settle(soon)
	return c
}

func wantsRinging(cfg *client.Config, _ *offnetwork.Config) { cfg.ManualAnswer = true }

func consentsTo(user string) setting {
	return deciding(func(r client.RemoteRequest) bool { return r.From == user })
}

// deciding has a policy decide on the requests from the link.
func deciding(allow func(client.RemoteRequest) bool) setting {
	return func(cfg *client.Config, nearby *offnetwork.Config) {
		cfg.AllowRemote = allow
		nearby.AskConsent = true
	}
}

// permits gives a user profile that allows off-network private calls, and those actions besides.
func permits(actions ...string) setting {
	var rules strings.Builder
	for _, action := range append(actions, "offnetwork", "private-call", "private-call-to-any-user") {
		rules.WriteString("<allow-" + action + ">true</allow-" + action + ">")
	}
	return func(cfg *client.Config, _ *offnetwork.Config) {
		cfg.Documents.Profile = []byte("<mcvideo-user-profile><ruleset><rule><actions>" + rules.String() + "</actions></rule></ruleset></mcvideo-user-profile>")
	}
}

// wantEnded takes the one CallEnded so far. Its error is of the kind, if that is set, and has the words.
func (d *device) wantEnded(reason client.EndReason, kind error, words string) {
	d.t.Helper()
	ended := only[client.CallEnded](d)
	if ended.Reason != reason || (words == "" && ended.Err != nil) {
		d.t.Fatalf("ended as %s with %v, want %s", ended.Reason, ended.Err, reason)
	}
	if words != "" {
		d.wantError(ended.Err, kind, words)
	}
}

func (d *device) wantError(err, kind error, words string) {
	d.t.Helper()
	if err == nil || (kind != nil && !errors.Is(err, kind)) || !strings.Contains(err.Error(), words) {
		d.t.Fatalf("got %v, want %v with %q", err, kind, words)
	}
}

func wantNo[E client.Event](d *device) {
	d.t.Helper()
	if found := taken[E](d); len(found) > 0 {
		d.t.Fatalf("got %d events of %T: %+v", len(found), found[0], found)
	}
}

// wantPicture has a device receive the stream that it has been told of, and checks that the transmission is on it.
func (d *device) wantPicture(user string, from *client.Transmission) {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), time.Second)
	defer cancel()
	settle(soon)
	stream := only[client.StreamAvailable](d).Stream
	reception := must(stream.Receive(ctx))(d.t)
	sent := firstFrame()
	check(d.t, from.WriteFrame(sent))
	got := must(reception.ReadFrame(ctx))(d.t)
	if stream.User() != user || !bytes.HasSuffix(got.Data, sent.Data[len(sent.Data)-100:]) {
		d.t.Fatalf("got %d bytes from %s", len(got.Data), stream.User())
	}
}

// wantStopped checks that a camera has been told to stop, and cannot send.
func (d *device) wantStopped(camera *client.Transmission) {
	d.t.Helper()
	synctest.Wait()
	select {
	case <-camera.Done():
	default:
		d.t.Fatal("the transmission goes on")
	}
	d.wantError(camera.WriteFrame(firstFrame()), client.ErrNotGranted, "")
}

// wiretap keeps the MONP messages on the link.
type wiretap struct {
	mu       sync.Mutex
	messages map[monp.Type][]monp.Message
}

// wiretap also loses the first of each message whose type is listed, as often as it is listed.
func (w *tunnel) wiretap(lose ...monp.Type) *wiretap {
	tap := &wiretap{messages: map[monp.Type][]monp.Message{}}
	losses := map[monp.Type]int{}
	for _, kind := range lose {
		losses[kind]++
	}
	w.net.SetFilter(func(d memnet.Datagram) bool {
		m, err := monp.Parse(d.Data)
		if err != nil || d.To.Port() != 8809 {
			return true
		}
		tap.mu.Lock()
		defer tap.mu.Unlock()
		tap.messages[m.Type] = append(tap.messages[m.Type], m)
		return len(tap.messages[m.Type]) > losses[m.Type]
	})
	return tap
}

func (tap *wiretap) all(kind monp.Type) []monp.Message {
	synctest.Wait()
	tap.mu.Lock()
	defer tap.mu.Unlock()
	return tap.messages[kind]
}

func (w *tunnel) cutOff(a, b *device) {
	w.net.SetFaultsBetween(a.host.Addr(), b.host.Addr(), memnet.Faults{Partition: true})
}

// nextAddr is the address that the next [tunnel.inject] sends from.
func (w *tunnel) nextAddr() netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, w.hosts + 1}) }

// strangersCall is a request to unit 8, as another make of device might send it, with its media at an address.
func strangersCall(id uint16, caller string, media netip.Addr, attributes string) monp.Message {
	return monp.Message{
		Type: monp.PrivateCallSetupRequest, CallID: id, CallType: monp.PrivateCall, Caller: caller, Callee: unit8,
		SDP: []byte("v=0\r\no=- 1 1 IN IP4 " + media.String() + "\r\ns=-\r\nc=IN IP4 " + media.String() + "\r\nt=0 0\r\n" +
			"m=video 5000 RTP/AVP 96\r\ni=video\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 packetization-mode=1\r\n" + attributes),
	}
}

func firstFrame() client.Frame { return clienttest.Frames()[0] }
