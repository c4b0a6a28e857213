package push

import (
	"reflect"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	chief  = "sip:chief@example.org"
	camera = "sip:camera@example.org"
	viewer = "sip:viewer@example.org"
	fire   = "sip:fire@example.org"
)

func config() Config {
	return Config{Copies: 2, Spacing: time.Millisecond, Patience: time.Minute, Memory: time.Second}
}

func at(d time.Duration) time.Time { return time.Unix(1e9, 0).Add(d) }

func request() monp.Message {
	return monp.Message{Type: monp.PrivateRemoteVideoPushRequest, CallID: 7, Requester: chief, Originator: camera, Recipient: viewer}
}

func trying() monp.Message { return monp.Message{Type: monp.VideoPushTryingResponse, CallID: 7} }

func success() monp.Message {
	return monp.Message{Type: monp.NotifyVideoPush, CallID: 7, Sender: camera, Requester: chief, Recipient: viewer}
}

func failure(reason monp.Reason) monp.Message {
	m := success()
	m.Failed, m.HasReason, m.Reason = true, true, reason
	return m
}

func want(t *testing.T, out Output, notice Notice, sent ...monp.Message) {
	t.Helper()
	if out.Notice != notice || !reflect.DeepEqual(out.Send, sent) {
		t.Fatalf("got notice %d, %+v\nwant notice %d, %+v", out.Notice, out.Send, notice, sent)
	}
}

func asking() *Requester {
	r := NewRequester(config())
	r.Ask(at(0), request())
	return r
}

// Departure: the request is repeated until a response comes.
func TestTS24281_13_3_2_2_1_ARequestIsRepeatedAndThenGivenUp(t *testing.T) {
	r := NewRequester(config())
	want(t, r.Ask(at(0), request()), Nothing, request())
	want(t, r.Wake(at(time.Millisecond-1)), Nothing)
	want(t, r.Wake(at(time.Millisecond)), Nothing, request())
	want(t, r.Wake(at(2*time.Millisecond)), Unreachable)
	want(t, r.Receive(at(3*time.Millisecond), success()), Nothing)
	want(t, r.Wake(r.Deadline()), Nothing)
	if r.State() != Idle || !r.Deadline().IsZero() {
		t.Errorf("%s until %v", r.State(), r.Deadline())
	}
}

func TestTS24281_13_3_2_3_1_ARequestForAGroupHasItsOwnType(t *testing.T) {
	m := monp.Message{CallID: 7, Requester: chief, Originator: camera, Group: fire}
	out := NewRequester(config()).Ask(at(0), m)
	m.Type = monp.GroupRemoteVideoPushRequest
	want(t, out, Nothing, m)
}

func TestTryingIsNoResultAndCannotPutOneOffTwice(t *testing.T) {
	r := asking()
	want(t, r.Receive(at(0), trying()), Nothing)
	want(t, r.Receive(at(time.Second), trying()), Nothing)
	want(t, r.Wake(at(time.Minute-1)), Nothing)
	want(t, r.Wake(at(time.Minute)), NoResult)
}

// Departure: the response has the request's identifier, and not a new one.
func TestTS24281_13_3_2_2_2_EachCopyOfARequestGetsTryingAndOnlyTheFirstIsTold(t *testing.T) {
	r := NewResponder(config())
	want(t, r.Receive(request()), Asked, trying())
	want(t, r.Receive(request()), Nothing, trying())
}

// Departure: the notification has the request's identifier, and is repeated.
func TestTS24281_13_3_2_2_6_TheResultIsNotifiedAndNeverChanged(t *testing.T) {
	r := NewResponder(config())
	r.Receive(request())
	want(t, r.Succeed(at(0)), Nothing, success())
	want(t, r.Fail(at(0), monp.Busy), Nothing)
	want(t, r.Wake(at(time.Millisecond)), Nothing, success())
	want(t, r.Wake(at(2*time.Millisecond)), Nothing)
	want(t, r.Receive(request()), Nothing)
	want(t, r.Wake(at(2*time.Millisecond+time.Second)), Nothing)
	want(t, r.Receive(request()), Asked, trying())
	want(t, r.Fail(at(time.Minute), monp.Busy), Nothing, failure(monp.Busy))
}

func TestTS24281_13_3_2_2_7_OnlyTheNotificationOfThatPushIsItsResult(t *testing.T) {
	r := asking()
	for _, change := range []func(*monp.Message){
		func(m *monp.Message) { m.Sender = viewer },
		func(m *monp.Message) { m.Requester = viewer },
		func(m *monp.Message) { m.Recipient = chief },
		func(m *monp.Message) { m.Group = fire },
	} {
		m := success()
		change(&m)
		want(t, r.Receive(at(0), m), Nothing)
	}
	m := success()
	m.CallID++
	want(t, r.Receive(at(0), m), Succeeded)
	want(t, r.Receive(at(0), m), Nothing)

	if out := asking().Receive(at(0), failure(monp.Busy)); out.Notice != Failed || out.Reason != monp.Busy {
		t.Errorf("got %+v", out)
	}
}
