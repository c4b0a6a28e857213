package broadcast

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	fire  = "sip:fire@example.org"
	alice = "sip:alice@example.org"

	ms = time.Millisecond
)

func broadcast(id uint16) monp.Message {
	return monp.Message{
		Type: monp.GroupCallBroadcast, CallType: monp.BroadcastGroupCall, CallID: id, Group: fire, Originator: alice, SDP: []byte("sdp"),
	}
}

func end(id uint16) monp.Message {
	return monp.Message{Type: monp.GroupCallBroadcastEnd, CallID: id, Group: fire, Originator: alice}
}

// rig is a machine on virtual time, and what it has put out since the last check.
type rig struct {
	*testing.T
	m   *Machine
	now time.Time
	out Output
}

func newRig(t *testing.T) *rig {
	return &rig{T: t, m: New(Config{Originator: alice, Group: fire}), now: time.Unix(1_800_000_000, 0)}
}

func (r *rig) keep(out Output) *rig {
	r.out.Send = append(r.out.Send, out.Send...)
	r.out.Notices = append(r.out.Notices, out.Notices...)
	return r
}

func (r *rig) start() *rig               { return r.keep(r.m.Start(r.now, 7, []byte("sdp"))) }
func (r *rig) get(msg monp.Message) *rig { return r.keep(r.m.Receive(r.now, msg, false)) }
func (r *rig) ring() *rig                { return r.keep(r.m.Receive(r.now, broadcast(7), true)) }
func (r *rig) accept() *rig              { return r.keep(r.m.Accept(r.now)) }
func (r *rig) release() *rig             { return r.keep(r.m.Release(r.now)) }

func (r *rig) wait(d time.Duration) *rig {
	until := r.now.Add(d)
	for at, set := r.m.Deadline(); set && !at.After(until); at, set = r.m.Deadline() {
		r.keep(r.m.Wake(at))
	}
	r.now = until
	return r
}

func (r *rig) skip() *rig {
	r.out = Output{}
	return r
}

// check compares the state, the notices and the messages, and forgets the last two.
func (r *rig) check(state State, told []Kind, sent ...monp.Message) *rig {
	r.Helper()
	var kinds []Kind
	for _, n := range r.out.Notices {
		kinds = append(kinds, n.Kind)
		if string(n.SDP) != "sdp" {
			r.Errorf("a notice has the SDP %q", n.SDP)
		}
	}
	if r.m.state != state || !slices.Equal(kinds, told) || !reflect.DeepEqual(r.out.Send, sent) {
		r.Fatalf("in %q, told %v and sent %+v\nwant %q, %v and %+v", r.m.state, kinds, r.out.Send, state, told, sent)
	}
	if _, set := r.m.Deadline(); set == r.m.Idle() {
		r.Fatalf("in %q, a timer runs: %v", state, set)
	}
	return r.skip()
}

func TestTS24281_9_4_2_4_1_ABroadcastStartsAtOnce(t *testing.T) {
	newRig(t).start().check(originating, []Kind{Started}, broadcast(7)).start().check(originating, nil)
}

// Departure: a user's next broadcast ends the one before, whose END was lost.
func TestTS24281_9_4_2_4_2_ABroadcastIsJoinedOrRings(t *testing.T) {
	r := newRig(t).get(broadcast(7)).check(terminating, []Kind{Started}).get(broadcast(7)).check(terminating, nil)
	r.get(broadcast(8)).check(terminating, []Kind{Ended, Started})
	newRig(t).ring().check(ringing, []Kind{Ringing}).ring().check(ringing, nil)

	ofOtherType, ofOtherUser := broadcast(7), broadcast(7)
	ofOtherType.CallType = monp.EmergencyGroupCall
	ofOtherUser.Originator = "sip:bob@example.org"
	newRig(t).get(ofOtherType).get(ofOtherUser).get(end(0)).accept().release().check(startStop, nil)
}

func TestTS24281_9_4_2_4_3_AcceptingJoinsIt(t *testing.T) {
	newRig(t).ring().skip().accept().check(terminating, []Kind{Started}).wait(31*time.Second).check(terminating, nil)
}

func TestTS24281_9_4_2_4_4_ARejectedBroadcastIsIgnored(t *testing.T) {
	newRig(t).ring().skip().release().ring().check(ignoring, nil)
}

func TestTS24281_9_4_2_4_5_ItStopsRingingAtTFB3(t *testing.T) {
	newRig(t).ring().skip().wait(30*time.Second-ms).ring().check(ringing, nil).wait(ms).check(ignoring, []Kind{Missed})
}

func TestTS24281_9_4_2_4_6_AReceiverLeavesWithoutAWord(t *testing.T) {
	newRig(t).get(broadcast(7)).skip().release().check(ignoring, nil)
}

func TestTS24281_9_4_2_4_7_TheOriginatorEndsIt(t *testing.T) {
	newRig(t).start().skip().release().check(startStop, nil, end(7))
}

// Departure: an END also stops the ringing, as in TS 24.379, and never ends a broadcast of our own.
func TestTS24281_9_4_2_4_8_AnEndEndsTheBroadcastThatItNames(t *testing.T) {
	newRig(t).get(broadcast(7)).skip().get(end(8)).check(terminating, nil).get(end(7)).check(startStop, []Kind{Ended})
	newRig(t).get(broadcast(7)).release().skip().get(end(7)).check(startStop, nil)
	newRig(t).ring().skip().get(end(7)).check(startStop, []Kind{Missed})
	newRig(t).start().skip().get(end(7)).get(broadcast(8)).check(originating, nil)
}

// Departure: the first repetition comes after 40 ms, so that one lost datagram keeps no member from the first picture.
func TestTS24281_9_4_2_4_9_ItIsRepeatedUnderTFB2(t *testing.T) {
	r := newRig(t).start().skip().wait(40*ms).check(originating, nil, broadcast(7)).wait(3*time.Second-ms).check(originating, nil)
	r.wait(ms).check(originating, nil, broadcast(7)).wait(6*time.Second).check(originating, nil, broadcast(7), broadcast(7))
}

func TestTS24281_9_4_2_4_10_ItIsIgnoredForAsLongAsItIsHeard(t *testing.T) {
	r := newRig(t).get(broadcast(7)).release().skip()
	for range 20 {
		r.wait(30*time.Second).get(broadcast(7)).check(ignoring, nil)
	}
	r.get(broadcast(8)).check(terminating, []Kind{Started})
}

// Departure: as in TS 24.379, the originator ends the broadcast at TFB1, and a receiver restarts TFB1 at each message.
// A receiver waits at most 35 s for the next.
func TestTS24281_9_4_2_4_11_TFB1EndsIt(t *testing.T) {
	newRig(t).start().wait(300*time.Second-ms).skip().wait(ms).check(startStop, []Kind{Ended}, end(7))
	r := newRig(t).get(broadcast(7)).skip().wait(30 * time.Second).get(broadcast(7))
	r.wait(35*time.Second-ms).check(terminating, nil).wait(ms).check(startStop, []Kind{Ended})
	newRig(t).ring().release().skip().wait(35*time.Second).check(startStop, nil)
}
