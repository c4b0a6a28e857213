//go:build linux

package interop

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

// invite calls the client on the group, with an offer.
func invite(sequence int, lines ...string) script {
	return request("INVITE", sequence, append(lines, contact,
		"Accept-Contact: *;+g.3gpp.mcvideo;require;explicit", "Allow: INVITE, ACK, CANCEL, BYE, UPDATE", multipart(media(1)))...)
}

// expectAnswer takes a 200 that accepts SIPp's offer, with SIPp's payload types.
func expectAnswer(sequence int, patterns ...string) script {
	return expectStatus(200, fmt.Sprint(sequence, " INVITE"), append(patterns, "To: <"+unit7+">;tag=*", clientContact,
		"m=audio * RTP/AVP 97", "m=video * RTP/AVP 96", "a=rtpmap:96 H264/90000", "m=application * udp MCVideo", "!m=* 0 *")...)
}

// calledAndHear is an app that is called, and does nothing.
func calledAndHear(events ...string) func(*app) {
	return func(a *app) {
		a.called()
		a.told(events...)
	}
}

func hear(events ...string) func(*app) { return func(a *app) { a.told(events...) } }

func manualAnswer(cfg *client.Config) { cfg.ManualAnswer = true }

func TestIncomingRecordRoute(t *testing.T) {
	const recorded = "Record-Route: <sip:edge.invalid;lr>\nRecord-Route: <sip:core.invalid;lr;state=a1>"
	play{
		sipp: steps(
			invite(1, recorded), expectAnswer(1, recorded), ack(1),
			expectBye(1, strings.ReplaceAll(recorded, "Record-", "")),
		),
		app: func(a *app) {
			call := a.called()
			a.told("established")
			a.hangUp(call)
		},
	}.run(t)
}

func TestIncomingWithoutAnOffer(t *testing.T) {
	play{
		sipp: steps(
			request("INVITE", 1, contact, multipart("")),
			expectStatus(200, "1 INVITE", "a=rtpmap:* H264/90000", "a=rtpmap:* H265/90000", "m=application * udp MCVideo"),
			ack(1, sdp(media(1))), expectBye(1),
		),
		app: func(a *app) {
			call := a.called()
			a.told("established")
			a.agreed(call)
			a.hangUp(call)
		},
	}.run(t)
}

func TestIncomingWithoutAnOfferOrAnAnswer(t *testing.T) {
	play{
		sipp: steps(request("INVITE", 1, contact, multipart("")), expectStatus(200, "1 INVITE", "m=video *"), ack(1), expectBye(1)),
		app: func(a *app) {
			a.called()
			if ended := await[client.CallEnded](a); ended.Reason != client.EndFailed || ended.Err == nil {
				a.t.Errorf("the call ended with %+v", ended)
			}
		},
	}.run(t)
}

func TestIncomingPrack(t *testing.T) {
	const reliably = "Require: 100rel"
	play{
		sipp: steps(
			invite(1, reliably),
			expectStatus(183, "1 INVITE", reliably, "RSeq: *", "m=video * RTP/AVP 96"),
			inDialog("PRACK", 2, "RAck: [$rseq] 1 INVITE"), expectStatus(200, "2 PRACK"),
			expectStatus(180, "1 INVITE", reliably, "RSeq: *"),
			inDialog("PRACK", 3, "RAck: [$rseq] 1 INVITE"), expectStatus(200, "3 PRACK"),
			expectAnswer(1), ack(1), bye(4),
		),
		config: manualAnswer,
		app: func(a *app) {
			check(a.t, a.called().Accept(a.ctx)) // at once: the 200 must still wait for the PRACKs
			a.told("established", "ended: remote")
		},
	}.run(t)
}

func TestIncomingCancel(t *testing.T) {
	play{
		sipp: steps(
			invite(1), expectStatus(183, "1 INVITE", "!Require: 100rel"), expectStatus(180, "1 INVITE"),
			request("CANCEL", 1), expectStatus(200, "1 CANCEL"), expectStatus(487, "1 INVITE"), inDialog("ACK", 1),
		),
		config: manualAnswer,
		app:    calledAndHear("ended: cancelled"),
	}.run(t)
}

func TestIncomingCancelCrosses200(t *testing.T) {
	play{
		sipp: steps(
			invite(1), expectAnswer(1),
			request("CANCEL", 1), expectStatus(200, "1 CANCEL"), ack(1), bye(2),
		),
		app: calledAndHear("established", "ended: remote"),
	}.run(t)
}

func TestIncomingRequestsThatStartNoCall(t *testing.T) {
	t.Parallel()
	alien := strings.NewReplacer("H264", "VP8", "AMR-WB/16000", "G7221/16000").Replace(media(1))
	for name, p := range map[string]play{
		"OPTIONS": {app: hear(), sipp: steps(
			request("OPTIONS", 1),
			expectStatus(200, "1 OPTIONS", clientContact, "Allow: *PRACK*UPDATE*", "Accept: *application/sdp*", "Supported: *timer*"),
		)},
		"405": {app: hear(), sipp: steps(request("REFER", 1, contact, "Refer-To: <"+dispatch+">"), expectStatus(405, "1 REFER", "Allow: INVITE*"))},
		"415": {app: hear(), sipp: steps(
			request("INVITE", 1, contact, body("application/x-unknown", "text")),
			expectStatus(415, "1 INVITE", "Accept: *application/sdp*"), inDialog("ACK", 1),
		)},
		"420": {app: hear(), sipp: steps(
			invite(1, "Require: timer, x-unknown"), expectStatus(420, "1 INVITE", "Unsupported: x-unknown"), inDialog("ACK", 1),
		)},
		"481": {app: hear(), sipp: steps(
			requestTo("<"+unit7+">;tag=unknown", "BYE", 1, "", nil), expectStatus(481, "1 BYE", "To: *;tag=unknown"),
			request("CANCEL", 2), expectStatus(481, "2 CANCEL"),
		)},
		"488": {app: hear("problem, no common media"), sipp: steps(
			request("INVITE", 1, contact, multipart(alien)), expectStatus(488, "1 INVITE", "Warning: *"), inDialog("ACK", 1),
		)},
	} {
		t.Run(name, p.run)
	}
}
