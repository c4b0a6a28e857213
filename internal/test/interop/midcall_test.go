//go:build linux

package interop

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// lasted checks that a protocol timer was not cut short. A loaded machine can only make it longer.
func (a *app) lasted(least time.Duration, since time.Time) {
	a.t.Helper()
	if took := time.Since(since); took < least {
		a.t.Errorf("it took %v, want at least %v", took, least)
	}
}

// SIPp grants less than RFC 4028's least interval here and below, to keep the tests short.
func TestSessionTimerAsCaller(t *testing.T) {
	t.Parallel()
	const refreshed = "Session-Expires: *;refresher=uac"
	for name, refresh := range map[string]script{
		"UPDATE": steps(
			accept(2, "Allow: INVITE, ACK, BYE, UPDATE", "Require: timer", "Session-Expires: 18;refresher=uac"),
			expectInDialog("UPDATE", 3, refreshed, "Content-Length: 0"),
			respond("UPDATE", "200 OK", contact, "Require: timer", "Session-Expires: 3600;refresher=uac"),
		),
		"re-INVITE": steps(
			accept(2, "Allow: INVITE, ACK, BYE", "Require: timer", "Session-Expires: 18;refresher=uac"),
			expectInDialog("INVITE", 3, refreshed, "m=video *"),
			accept(3, "Require: timer", "Session-Expires: 3600;refresher=uac"),
		),
	} {
		t.Run(name, play{
			sipp: steps(
				expectJoin("Supported: *timer*", "Session-Expires: 1800"), reject("422 Session Interval Too Small", "Min-SE: 3600"),
				expectJoin("CSeq: 2 INVITE", "Session-Expires: 3600", "Min-SE: 3600"),
				refresh, bye(1),
			),
			app: func(a *app) {
				began := time.Now()
				joinAndHear("established", "ended: remote")(a)
				a.lasted(9*time.Second, began)
			},
		}.run)
	}
}

func TestSessionTimerAsCalledRefresher(t *testing.T) {
	if testing.Short() {
		t.Skip("the first refresh of the least interval takes 45 s")
	}
	play{
		sipp: steps(
			invite(1, "Supported: timer", "Session-Expires: 60"), expectStatus(422, "1 INVITE", "Min-SE: 90"), inDialog("ACK", 1),
			invite(2, "Supported: timer", "Session-Expires: 90", "Min-SE: 90"),
			expectAnswer(2, "Require: timer", "Session-Expires: 90;refresher=uas"), ack(2),
			expectInDialog("UPDATE", 1, "Session-Expires: 90;refresher=uac"),
			respond("UPDATE", "200 OK", contact, "Require: timer", "Session-Expires: 90;refresher=uac"),
			bye(3),
		),
		app: func(a *app) {
			calledAndHear("established")(a)
			began := time.Now()
			a.wait = 2 * patience
			a.told("ended: remote")
			a.lasted(40*time.Second, began)
		},
	}.run(t)
}

func TestSessionTimerRefreshedByTheServer(t *testing.T) {
	const byServer = "Session-Expires: 120;refresher=uac"
	play{
		sipp: steps(
			invite(1, "Supported: timer", byServer), expectAnswer(1, "Require: timer", byServer), ack(1),
			inDialog("UPDATE", 2, contact, "Supported: timer", "Session-Expires: 30"), expectStatus(422, "2 UPDATE", "Min-SE: 90"),
			inDialog("UPDATE", 3, contact, "Supported: timer", byServer), expectStatus(200, "3 UPDATE", byServer, "Content-Length: 0"),
			inDialog("INVITE", 4, contact, "Supported: timer", byServer, sdp(media(1))), expectAnswer(4, byServer), ack(4),
			bye(5),
		),
		app: calledAndHear("established", "ended: remote"),
	}.run(t)
}

// callDispatch places a private call, which the client does not rejoin when it is lost.
func (a *app) callDispatch() *client.Call {
	a.t.Helper()
	call, err := a.CallUser(a.ctx, dispatch, client.CallOptions{})
	check(a.t, err)
	a.told("outgoing", "established")
	return call
}

func expectPrivateCall() script {
	return expect("INVITE", "*<session-type>private</session-type>*", "Content-Type: application/resource-lists+xml", `*uri="`+dispatch+`"*`)
}

func TestSessionTimerEndsACallThatIsNotRefreshed(t *testing.T) {
	play{
		sipp: steps(expectPrivateCall(), accept(1, "Require: timer", "Session-Expires: 3;refresher=uas"), expectBye(2)),
		app: func(a *app) {
			began := time.Now()
			a.callDispatch()
			a.told("ended: failed, timeout")
			a.lasted(2*time.Second, began)
		},
	}.run(t)
}

func TestUpdateWithAnOfferMovesTheTarget(t *testing.T) {
	silent := strings.Replace(media(2), "m=audio 7000", "m=audio 0", 1)
	play{
		sipp: steps(
			expectJoin(), accept(1),
			inDialog("UPDATE", 1, "Contact: <sip:session-2@[local_ip]:[local_port]>", sdp(silent)),
			expectStatus(200, "1 UPDATE", clientContact, "m=audio 0 *", "m=video * RTP/AVP 96", "!m=video 0 *"),
			expect("BYE", "BYE sip:session-2@* SIP/2.0"), respond("BYE", "200 OK"),
		),
		app: func(a *app) {
			call := a.join()
			a.told("established")
			eventually(a.t, "the call has only video", func() bool { return len(call.Codecs()) == 1 })
			a.hangUp(call)
		},
	}.run(t)
}

func TestReinviteWithNothingInCommonLeavesTheCallUp(t *testing.T) {
	alien := strings.NewReplacer("H264", "VP8", "AMR-WB", "G7221").Replace(media(2))
	play{
		sipp: steps(
			expectJoin(), accept(1),
			inDialog("INVITE", 1, contact, sdp(alien)), expectStatus(488, "1 INVITE"), inDialog("ACK", 1),
			inDialog("OPTIONS", 2), expectStatus(200, "2 OPTIONS"),
			bye(3), inDialog("UPDATE", 4, contact), expectStatus(481, "4 UPDATE"),
		),
		app: joinAndHear("established", "ended: remote"),
	}.run(t)
}

func TestReinvitesCollideWith491(t *testing.T) {
	upgrade := []string{"Resource-Priority: mcpttp.15", "*<emergency-ind*>true<*"}
	play{
		sipp: steps(
			expectJoin(), accept(1),
			expectInDialog("INVITE", 2, upgrade...), respond("INVITE", "100 Trying"),
			inDialog("INVITE", 1, contact, sdp(media(2))), expectStatus(491, "1 INVITE"), inDialog("ACK", 1),
			respond("INVITE", "491 Request Pending"), expectInDialog("ACK", 2),
			expectInDialog("INVITE", 3, upgrade...), accept(3), expectBye(4),
		),
		app: func(a *app) {
			call := a.join()
			a.told("established")
			began := time.Now()
			check(a.t, call.Upgrade(a.ctx, client.PriorityOptions{Priority: client.Emergency}))
			a.lasted(2100*time.Millisecond, began) // the caller yields (RFC 3261 14.1)
			if call.Priority() != client.Emergency {
				a.t.Errorf("the call's priority is %v", call.Priority())
			}
			a.hangUp(call)
		},
	}.run(t)
}

func TestReinviteGets481(t *testing.T) {
	play{
		sipp: steps(
			expectPrivateCall(), accept(1),
			expectInDialog("INVITE", 2), respond("INVITE", "481 Call Does Not Exist"), expectInDialog("ACK", 2),
		),
		app: func(a *app) {
			if err := a.callDispatch().Upgrade(a.ctx, client.PriorityOptions{Priority: client.Emergency}); cause(err) != ", 481 to INVITE" {
				a.t.Errorf("the upgrade gave %v", err)
			}
			a.told("ended: failed, 481 to INVITE")
		},
	}.run(t)
}

func TestByesCross(t *testing.T) {
	play{
		sipp: steps(expectJoin(), accept(1), expectInDialog("BYE", 2), bye(1), respond("BYE", "481 Call Does Not Exist")),
		app:  joinAndLeave("established"),
	}.run(t)
}
