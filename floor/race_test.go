package floor

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

func TestStopsWhenTheGrantedTimeIsUp(t *testing.T) {
	timed := grant
	timed.Duration = tcmsg.Some[uint16](30)
	r := in(t, PendingRequest).get(timed).want(HasPermission, Notice{Kind: Granted, Duration: 30 * time.Second})
	r.wait(30*time.Second - 1).want(HasPermission).get(timed) // a repeat buys no time
	r.wait(1).want(PendingEnd, endRequest, Notice{Kind: Stopped, Reason: TimeUp})
}

func TestGivesUpAfterQueueLimit(t *testing.T) {
	r := in(t, InQueue).wait(defaultQueueLimit - 1).want(InQueue).get(position(1))
	r.wait(1).want(PendingEnd, withdrawal, timedOut)
}

func TestALateGrantIsHandedBack(t *testing.T) {
	for name, before := range map[string]func(*testing.T) *rig{
		"long after a time-out":         func(t *testing.T) *rig { return in(t, PendingRequest).wait(time.Hour) },
		"long after an unconfirmed end": func(t *testing.T) *rig { return in(t, PendingEnd).wait(time.Hour) },
		"while withdrawing":             func(t *testing.T) *rig { return in(t, InQueue).end() },
		"just after withdrawing":        func(t *testing.T) *rig { return in(t, PendingRequest).end().get(endResponse) },
		"long after a withdrawal that overtook its request": func(t *testing.T) *rig {
			return in(t, PendingRequest).end().get(endResponse).wait(time.Hour)
		},
		"just after ending":             func(t *testing.T) *rig { return in(t, PendingEnd).get(endResponse) },
		"overtaken by the server's end": func(t *testing.T) *rig { return in(t, PendingRequest).get(endRequest) },
		"just after a rejection": func(t *testing.T) *rig {
			return in(t, PendingRequest).get(withCause(tcmsg.TransmissionRejected, 1))
		},
		"withdrawn before the 200": func(t *testing.T) *rig {
			return in(t, StartStop).request(0).end().establish(Negotiated{}).wait(time.Hour)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := before(t).get(needsAck(grant)).want(PendingEnd, grant.Ack(), endRequest)
			r.wait(time.Second).want(PendingEnd, endRequest).get(endResponse).want(NoPermission)
			r.wait(defaultLateGrantWindow).get(grant).want(HasPermission, Notice{Kind: Granted, Remote: true})
		})
	}
}

func TestARemoteStartIsTakenAfterAWithdrawnRequestThatTheServerHasAnswered(t *testing.T) {
	for _, answer := range []tcmsg.Message{grant, position(1), withCause(tcmsg.TransmissionRejected, 1)} {
		r := in(t, PendingRequest).end().want(PendingEnd, withdrawal, withdrawn).get(answer)
		r.get(endResponse).wait(defaultLateGrantWindow).get(grant)
		if r.State() != HasPermission {
			t.Errorf("after %v, a remote start leaves the state %s", answer.Type, r.State())
		}
	}
}

func TestAnImplicitRequestIsTakenBackAfterThe200(t *testing.T) {
	for _, answer := range []Negotiated{{ImplicitRequest: true}, {Granted: true}, {ImplicitRequest: true, Granted: true}} {
		in(t, StartStop).request(0).end().want(StartStop, withdrawn).establish(answer).want(PendingEnd, withdrawal)
	}
	in(t, StartStop).request(0).end().request(0).establish(Negotiated{Granted: true}).want(HasPermission, granted)
}

func TestARequestWaitsForThePendingEnd(t *testing.T) {
	r := in(t, PendingEnd).request(0).want(PendingEnd).request(0).want(PendingEnd, ErrBusy)
	r.get(endResponse).want(PendingRequest, request, ended).get(endResponse).want(PendingRequest)
	r.get(grant).want(HasPermission, granted)

	in(t, PendingEnd).request(0).wait(3*time.Second).
		want(PendingRequest, endRequest, endRequest, request, Notice{Kind: Ended, Unconfirmed: true})
	in(t, PendingEnd).request(0).end().want(PendingEnd, withdrawn).get(endResponse).want(NoPermission, ended)
}
