package clienttest_test

import (
	"bytes"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestPrearrangedCallRingsWithAPreview(t *testing.T) {
	inField(t, clienttest.Options{}, func(f *field) {
		unit7, unit8, dispatch := f.radio(unit7ID, affiliated), f.radio(unit8ID, affiliated), f.radio(dispatchID, affiliated, answersByHand)
		call, err := unit7.CallGroup(f.ctx, fireGroup, client.CallOptions{Transmit: true})
		f.ok(err)
		f.equal("answered without the user", told[client.IncomingCall](unit8).Auto, true)
		ringing := told[client.IncomingCall](dispatch)
		f.carries(f.transmit(call), dispatch.watch())
		f.equal("joined while it rings", f.group().Joined, []string{unit7ID, unit8ID})
		f.ok(ringing.Call.Accept(f.ctx))
		f.equal("joined", f.group().Joined, []string{dispatchID, unit7ID, unit8ID})
	})
}

func TestLateMemberIsCalledAndCancelledWithTheCall(t *testing.T) {
	inField(t, clienttest.Options{}, func(f *field) {
		call, err := f.radio(unit7ID, affiliated).CallGroup(f.ctx, fireGroup, client.CallOptions{})
		f.ok(err)
		dispatch := f.radio(dispatchID, affiliated, answersByHand)
		f.equal("caller", told[client.IncomingCall](dispatch).Call.Peer(), unit7ID)
		f.ok(call.Hangup(f.ctx))
		f.equal("reason", told[client.CallEnded](dispatch).Reason, client.EndCancelled)
	})
}

// At a strict server the listener receives without asking, and so leaves by itself when the stream ends
// (TS 24.581 6.2.5.8.1). At the lenient one it receives nothing, and the server releases it.
func TestBroadcastIsTheCallersAlone(t *testing.T) {
	for strict, reason := range map[bool]client.EndReason{true: client.EndHangup, false: client.EndRemote} {
		inLenientField(t, clienttest.Options{Strict: strict}, func(f *field) {
			dispatch, unit7 := f.radio(dispatchID, affiliated), f.radio(unit7ID, affiliated)
			call, err := dispatch.CallGroup(f.ctx, fireGroup, client.CallOptions{Broadcast: true})
			f.ok(err)
			heard := told[client.CallEstablished](unit7).Call
			f.equal("broadcast", heard.Broadcast(), true)
			_, err = heard.Transmit(f.ctx)
			f.equal("a listener is refused", err != nil, true)
			time.Sleep(time.Second) // until its reception has begun, if it has one
			// The stream's end and the BYE leave at the same instant, so either could be read first.
			held := time.Now().Add(200 * time.Millisecond)
			f.net.SetFilter(func(d memnet.Datagram) bool {
				isServersBye := d.From.Port() == 5060 && bytes.HasPrefix(d.Data, []byte("BYE "))
				return !isServersBye || time.Now().After(held)
			})
			f.ok(call.Hangup(f.ctx))
			f.equal("reason", told[client.CallEnded](unit7).Reason, reason)
		})
	}
}

func TestPrivateCallCarriesVideoBothWays(t *testing.T) {
	for _, noControl := range []bool{false, true} {
		inField(t, clienttest.Options{}, func(f *field) {
			unit7, dispatch := f.radio(unit7ID), f.radio(dispatchID, answersByHand)
			call, err := unit7.CallUser(f.ctx, dispatchID,
				client.CallOptions{Priority: client.Emergency, Commencement: client.CommenceForced, NoControl: noControl})
			f.ok(err)
			answered := told[client.CallEstablished](dispatch)
			f.equal("called", []any{answered.Priority, answered.Call.Peer()}, []any{client.Emergency, unit7ID})
			f.carries(f.transmit(call), dispatch.watch())
			f.carries(f.transmit(answered.Call), unit7.watch())
			f.ok(call.Downgrade(f.ctx, client.PriorityOptions{}))
			f.equal("peer", dispatch.toldPriority(client.Normal).Peer, unit7ID)
			f.ok(answered.Call.Hangup(f.ctx))
			f.equal("reason", told[client.CallEnded](unit7).Reason, client.EndRemote)
		})
	}
}

func TestPrivateCallThatFails(t *testing.T) {
	inField(t, clienttest.Options{Users: []clienttest.User{{ID: unit8ID}}}, func(f *field) {
		unit7, dispatch := f.radio(unit7ID), f.radio(dispatchID, answersByHand)
		ring := func() (ours, theirs *client.Call) {
			ours, err := unit7.Place(client.PrivateCall, dispatchID, client.CallOptions{})
			f.ok(err)
			told[client.CallRinging](unit7)
			return ours, told[client.IncomingCall](dispatch).Call
		}
		ours, _ := ring()
		f.ok(ours.Hangup(f.ctx))
		f.equal("reason", told[client.CallEnded](dispatch).Reason, client.EndCancelled)

		ours, theirs := ring()
		f.ok(theirs.Decline())
		f.refused(ours.Wait(f.ctx), 480, 110)

		_, err := unit7.CallUser(f.ctx, unit8ID, client.CallOptions{})
		f.refused(err, 480, 146)
		_, err = unit7.CallUser(f.ctx, "sip:nobody@example.org", client.CallOptions{})
		f.refused(err, 404, 0)
		f.ok(f.srv.SetUser(clienttest.User{ID: unit7ID, Deny: clienttest.Denials{PrivateCalls: true}}))
		_, err = unit7.CallUser(f.ctx, dispatchID, client.CallOptions{})
		f.refused(err, 403, 107)
		f.equal("calls left", f.srv.User(unit7ID).Calls+f.srv.User(dispatchID).Calls, 0)
	})
}

// Only the lenient server takes a member who does not have that codec.
func TestMembersShareTheFirstOnesCodec(t *testing.T) {
	inLenientField(t, clienttest.Options{}, func(f *field) {
		first := f.radio(unit7ID).join(client.CallOptions{Video: []client.Codec{client.H265}})
		f.equal("codec", f.radio(unit8ID).join().Codecs()[0], client.H265)

		dispatch := f.radio(dispatchID)
		dispatch.join(client.CallOptions{Video: []client.Codec{client.H264}})
		f.transmit(first)
		_, err := told[client.StreamAvailable](dispatch).Stream.Receive(f.ctx)
		f.stopped(err, 255)
	})
}

func TestServerHangsUp(t *testing.T) {
	inField(t, clienttest.Options{}, func(f *field) {
		unit7, dispatch := f.radio(unit7ID), f.radio(dispatchID)
		f.equal("without a call", f.srv.HangUp(unit7ID), "clienttest: "+unit7ID+" is in no call")
		dispatch.join()
		f.transmit(unit7.join())
		told[client.StreamAvailable](dispatch)
		f.ok(f.srv.HangUp(unit7ID))
		f.equal("reason", told[client.CallEnded](unit7).Reason, client.EndRemote)
		f.equal("stream of", told[client.StreamEnded](dispatch).Stream.User(), unit7ID)
	})
}

func TestUDPClientIsReachedOnceItsConnectionHasClosed(t *testing.T) {
	var overTCP, overUDP atomic.Int32
	trace := func(p client.Packet) {
		if p.Stream && bytes.HasPrefix(p.Data, []byte("INVITE ")) {
			overTCP.Add(1)
		} else if !p.Stream && bytes.HasPrefix(p.Data, []byte("BYE ")) {
			overUDP.Add(1)
		}
	}
	inField(t, clienttest.Options{Trace: trace}, func(f *field) {
		unit7, dispatch := f.radio(unit7ID), f.radio(dispatchID)
		unit7.call(client.PrivateCall, dispatchID)
		time.Sleep(2 * time.Minute)
		began := time.Now()
		f.ok(f.srv.HangUp(unit7ID))
		f.equal("reasons", []any{told[client.CallEnded](unit7).Reason, told[client.CallEnded](dispatch).Reason},
			[]any{client.EndRemote, client.EndRemote})
		f.equal("INVITEs over TCP, BYEs over UDP", []int32{overTCP.Load(), overUDP.Load()}, []int32{2, 2})
		dispatch.call(client.PrivateCall, unit7ID)
		f.equal("without delay", time.Since(began) < time.Second, true)
	})
}

func TestCallOverTheLimitIsRefusedUnlessAnEmergency(t *testing.T) {
	inField(t, clienttest.Options{}, func(f *field) {
		unit7, dispatch := f.radio(unit7ID, func(c *client.Config) { c.MaxCalls = 1 }), f.radio(dispatchID)
		unit7.join()
		dispatch.cannotCall(client.PrivateCall, unit7ID, 486, 0)
		f.equal("caller", told[client.CallLimitReached](unit7).Peer, dispatchID)
		dispatch.call(client.PrivateCall, unit7ID, client.CallOptions{Priority: client.Emergency})
		f.equal("calls", len(unit7.State().Calls), 2)
	})
}
