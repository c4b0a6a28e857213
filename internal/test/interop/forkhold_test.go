//go:build linux

package interop

import (
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

func TestRFC3261_13_2_2_4_SIPpsSecondForkTakesTheCallWithItsEarlyAnswer(t *testing.T) {
	const loser = "Contact: <sip:session-2@[local_ip]:[local_port]>"
	play{
		sipp: steps(
			expectJoin(),
			respondAs("fork", "INVITE", "183 Session Progress", "Require: 100rel", "RSeq: 9", loser,
				sdp(strings.Replace(media(1), "H264", "H265", 1))),
			expect("PRACK", "PRACK sip:session-2@* SIP/2.0", "To: *;tag=fork", "RAck: 9 1 INVITE"), respondAs("fork", "PRACK", "200 OK"),
			respond("INVITE", "183 Session Progress", "Require: 100rel", "RSeq: 1", contact, sdp(media(1))),
			expectInDialog("PRACK", 3, "RAck: 1 1 INVITE"), respond("PRACK", "200 OK"),
			respond("INVITE", "200 OK", contact), expectInDialog("ACK", 1), expectBye(4),
		),
		app: func(a *app) {
			call := a.join()
			a.told("established")
			if codecs := call.Codecs(); !slices.Equal(codecs, []client.Codec{client.H264, client.AMRWB}) {
				a.t.Errorf("the call has %v", codecs)
			}
			a.hangUp(call)
		},
	}.run(t)
}

func TestRFC3264_8_4_SIPpHoldsTheCallAndTakesItBack(t *testing.T) {
	held := strings.Replace(media(2), "t=0 0\n", "t=0 0\na=sendonly\n", 1)
	play{
		sipp: steps(
			invite(1), expectAnswer(1), ack(1),
			inDialog("INVITE", 2, contact, sdp(held)), expectAnswer(2, "a=recvonly", "!a=sendrecv"), ack(2),
			inDialog("INVITE", 3, contact), expectAnswer(3, "a=sendrecv", "!a=recvonly"), ack(3, sdp(media(3))),
			bye(4),
		),
		app: func(a *app) {
			calledAndHear("established")(a)
			for _, want := range []bool{true, false} {
				if hold := await[client.HoldChanged](a); hold.Video != want || hold.Audio != want {
					a.t.Errorf("got %+v, want both %t", hold, want)
				}
			}
			a.told("ended: remote")
		},
	}.run(t)
}
