package sipcall_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// The status of the video stream, as either side writes it.
const (
	callerUnmet = "curr:qos local none; curr:qos remote none; des:qos mandatory local sendrecv; des:qos optional remote sendrecv"
	callerMet   = "curr:qos local sendrecv; curr:qos remote none; des:qos mandatory local sendrecv; des:qos optional remote sendrecv"
	calleeWaits = "curr:qos local sendrecv; curr:qos remote none; des:qos mandatory local sendrecv; des:qos mandatory remote sendrecv; " +
		"conf:qos remote sendrecv"
	bothMet = "curr:qos local sendrecv; curr:qos remote sendrecv; des:qos mandatory local sendrecv; des:qos mandatory remote sendrecv"

	emergencyInfo = `<emergency-ind type="Normal"><mcvideoBoolean>true</mcvideoBoolean></emergency-ind>`
)

func sdpWithStatus(status string) message.Part {
	return sdp(strings.Replace(serverSDP, "m=application", "a="+strings.ReplaceAll(status, "; ", "\r\na=")+"\r\nm=application", 1))
}

func preconditionedInvite(status, params string, headers ...string) *message.Message {
	return with(with(request("INVITE", sdpWithStatus(status), info(params)), "Supported: 100rel, precondition"), headers...)
}

// hasStatus checks the preconditions of a message's video stream, and the header that names them, if any.
func (p *peer) hasStatus(m *message.Message, header, want string) {
	p.Helper()
	_, stream, _ := strings.Cut(p.partOf(m, "application/sdp"), "m=video")
	stream, _, _ = strings.Cut(stream, "\nm=")
	var got []string
	for line := range strings.Lines(stream) {
		if strings.Contains(line, ":qos ") {
			got = append(got, strings.TrimSpace(line[2:]))
		}
	}
	equal(p, m.Summary()+"'s status", strings.Join(got, "; "), want)
	for _, name := range []string{"Require", "Supported"} {
		equal(p, m.Summary()+"'s "+name+" has precondition", m.Lists(name, "precondition"), name == header)
	}
}

func (p *peer) prack(res *message.Message, parts ...message.Part) *message.Message {
	p.Helper()
	p.send(with(inDialog(res, "PRACK", 2, parts...), "RAck: "+res.Get("RSeq")+" 1 INVITE", "Require: precondition"))
	return p.want("200")
}

func origin(p *peer, m *message.Message) string {
	_, line, _ := strings.Cut(p.partOf(m, "application/sdp"), "o=")
	return strings.Fields(line)[2]
}

// Departure: the app is told of the call at once. Only the 180 and the 200 wait.
func TestTS24229_5_1_4_1_And_6_1_3_RingingAndAnswerWaitForTheCallersUPDATE(t *testing.T) {
	for _, kind := range []string{"prearranged", "private"} {
		for manual, next := range map[bool]string{false: "200", true: "180"} {
			withPeer(t, func(cfg *client.Config) { cfg.ManualAnswer = manual }, func(p *peer) {
				p.send(preconditionedInvite(callerUnmet, "<session-type>"+kind+"</session-type>"))
				progress := p.want("183")
				p.hasStatus(progress, "Require", calleeWaits)
				p.prack(progress)
				p.wantSilence(10 * time.Second)
				p.send(with(inDialog(progress, "UPDATE", 3, sdpWithStatus(callerUnmet)), "Require: precondition"))
				p.hasStatus(p.want("200"), "Require", calleeWaits)
				p.wantSilence(10 * time.Second)

				p.send(with(inDialog(progress, "UPDATE", 4, sdpWithStatus(callerMet)), "Require: precondition"))
				updated := p.want("200")
				p.hasStatus(updated, "Require", bothMet)
				equal(p, "same version", origin(p, updated) == origin(p, progress), false)
				p.hasHeaders(p.wantAfter(next, 0, 0), "CSeq: 1 INVITE")
			})
		}
	}
}

func TestRFC3312_6_APRACKMayMeetThePreconditions(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.send(preconditionedInvite(callerUnmet, ""))
		p.hasStatus(p.prack(p.want("183"), sdpWithStatus(callerMet)), "Require", bothMet)
		p.hasHeaders(p.wantAfter("200", 0, 0), "CSeq: 1 INVITE")
	})
}

func TestTS24229_5_1_4_1_AnInvitationWithNothingToWaitForIsAnsweredAtOnce(t *testing.T) {
	for _, c := range []struct {
		invite         *message.Message
		header, status string
	}{
		{preconditionedInvite(callerMet, "", "Require: precondition"), "Require", bothMet},
		{preconditionedInvite(callerUnmet, "", "Supported: 100rel"), "", ""},
		{preconditionedInvite(callerUnmet, "", "Supported: precondition"), "Require", calleeWaits},
		{groupInvite("Supported: 100rel, precondition"), "", ""},
	} {
		withPeer(t, nil, func(p *peer) {
			p.send(c.invite)
			p.hasStatus(p.wantAfter("200", 0, 0), c.header, c.status)
		})
	}
}

func TestRFC3312_8_And_9_PreconditionsThatAreNeverMetOrNotKnownGet580(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.refused(preconditionedInvite("des:foo mandatory e2e sendrecv", ""), "580")
		p.contains("the error", event[client.CallEnded](p).Err.Error(), "other than qos")
		p.send(preconditionedInvite(callerUnmet, ""))
		p.prack(p.want("183"))
		p.wantAfter("580", 30*time.Second, 30*time.Second)
		p.contains("the error", event[client.CallEnded](p).Err.Error(), "preconditions were not met")
	})
}

func TestPreconditionsNeverHoldBackOrRefuseAnIncomingEmergency(t *testing.T) {
	const group = "<session-type>prearranged</session-type>"
	for _, params := range []string{emergencyInfo, strings.ReplaceAll(emergencyInfo, "emergency-ind", "imminentperil-ind")} {
		withPeer(t, nil, func(p *peer) {
			p.send(preconditionedInvite(callerUnmet+"; des:foo mandatory e2e sendrecv", group+params, "Require: precondition"))
			p.hasStatus(p.wantAfter("200", 0, 0), "Require", calleeWaits)
		})
	}
	for _, becomeUrgent := range []func(*peer, *message.Message){
		func(p *peer, progress *message.Message) {
			p.send(inDialog(progress, "UPDATE", 3, info(emergencyInfo)))
			p.want("200")
		},
		func(p *peer, _ *message.Message) {
			call := event[client.IncomingCall](p).Call
			later(func() error { return call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency}) })
		},
	} {
		withPeer(t, nil, func(p *peer) {
			p.send(preconditionedInvite(callerUnmet, group))
			progress := p.want("183")
			p.prack(progress)
			becomeUrgent(p, progress)
			p.hasHeaders(p.wantAfter("200", 0, 0), "CSeq: 1 INVITE")
		})
	}
}

func offeringPreconditions(cfg *client.Config) {
	cfg.OfferPreconditions = true
	cfg.Media.NoAudio = true // like the answers, whose lines must match the offer's
}

func (p *peer) placeChat(priority client.Priority) (*client.Call, *message.Message) {
	p.Helper()
	call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Priority: priority})
	p.check(err)
	return call, p.wantAfter("INVITE", 0, 0)
}

// progressWith sends a reliable 183 with a status, and answers its PRACK.
func (p *peer) progressWith(invite *message.Message, status string) {
	p.Helper()
	progress := answer(invite, "server", "Require: 100rel, precondition", "RSeq: 1")
	progress.Status = 183
	progress.SetBody(sdpWithStatus(status))
	p.send(progress)
	prack := p.want("PRACK")
	p.wantSilence(100 * time.Millisecond)
	p.respond(prack, 200)
}

func TestTS24229_5_1_3_1_And_6_1_2_TheOfferStatesOurResourcesAsMetAndRepeatsItIfAsked(t *testing.T) {
	withPeer(t, offeringPreconditions, func(p *peer) {
		_, invite := p.placeChat(client.Normal)
		p.hasStatus(invite, "Supported", callerMet)
		p.progressWith(invite, calleeWaits)
		update := p.want("UPDATE")
		p.hasStatus(update, "Require", bothMet)
		equal(p, "target and tag", []string{update.URI, update.To().Tag()}, []string{identity, "server"})
		p.refused(inDialog(answer(invite, "server"), "UPDATE", 1, sdpWithStatus(bothMet)), "491")
		p.send(answer(update, "server"))
		p.send(answer(invite, "server"))
		p.want("ACK")
		event[client.CallEstablished](p)
	})
	withPeer(t, offeringPreconditions, func(p *peer) {
		_, invite := p.placeChat(client.Normal)
		p.progressWith(invite, bothMet)
		p.wantSilence(time.Second)
	})
	withPeer(t, nil, func(p *peer) {
		_, invite := p.placeChat(client.Normal)
		p.hasStatus(invite, "", "")
	})
}

// Departure: an urgent INVITE has preconditions only after a 421, so that nobody holds it back for them.
func TestTS24229_5_1_3_1_A421BringsPreconditionsAndAnUPDATEEvenToAnEmergencyCall(t *testing.T) {
	withPeer(t, offeringPreconditions, func(p *peer) {
		_, invite := p.placeChat(client.Emergency)
		p.hasStatus(invite, "", "")
		p.respond(invite, 421, "Require: precondition")
		p.want("ACK")
		invite = p.wantAfter("INVITE", 0, 0)
		p.hasStatus(invite, "Supported", callerMet)
		p.contains("mcvideo-info", p.partOf(invite, infoType), emergencyInfo)
		p.progressWith(invite, bothMet)
		p.hasStatus(p.want("UPDATE"), "Require", bothMet)
	})
}

// Departure: an urgent re-INVITE has no preconditions, so that nobody holds it back for them.
func TestTS24229_5_1_4A_1_And_6_1_4_2_AReINVITEHasPreconditionsOnlyIfTheCallBeganWithThem(t *testing.T) {
	for _, c := range []struct{ require, header, status string }{{"Require: precondition", "Supported", bothMet}, {"Require: ", "", ""}} {
		withPeer(t, offeringPreconditions, func(p *peer) {
			call, invite := p.placeChat(client.Normal)
			ok := answer(invite, "server", c.require, "Session-Expires: 90;refresher=uac")
			ok.SetBody(sdpWithStatus(bothMet))
			p.send(ok)
			p.want("ACK")
			refresh := p.want("INVITE")
			p.hasStatus(refresh, c.header, c.status)
			p.send(answer(refresh, "server"))
			p.want("ACK")
			later(func() error { return call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency}) })
			p.hasStatus(p.want("INVITE"), "", "")
		})
	}
}

// Departure: a re-INVITE is answered at once, whatever its status, and one with an emergency never gets 420.
func TestTS24229_5_1_4A_2_And_6_1_4_3_AModificationUsesPreconditionsOnlyIfTheCallBeganWithThem(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.send(preconditionedInvite(callerMet, ""))
		ok := p.want("200")
		p.send(inDialog(ok, "ACK", 1))
		p.send(with(inDialog(ok, "INVITE", 2, sdpWithStatus(bothMet)), "Supported: precondition"))
		p.hasStatus(p.want("200"), "Require", bothMet)
	})
	withPeer(t, nil, func(p *peer) {
		_, ok := p.join()
		p.send(with(inDialog(ok, "UPDATE", 1, sdpWithStatus(bothMet)), "Supported: precondition"))
		p.hasStatus(p.want("200"), "", "")
		refusal := p.refused(with(inDialog(ok, "INVITE", 2, sdpWithStatus(bothMet)), "Require: precondition"), "420")
		p.hasHeaders(refusal, "Unsupported: precondition")
		p.send(with(inDialog(ok, "INVITE", 3, sdpWithStatus(callerUnmet), info(emergencyInfo)), "Require: precondition"))
		p.want("200")
	})
}
