//go:build linux

package interop

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

// mediaWith is SIPp's session description with the status of its own segment, and more, on both streams.
func mediaWith(version int, local string, more ...string) string {
	status := strings.Join(append([]string{"a=curr:qos local " + local, "a=des:qos mandatory local sendrecv"}, more...), "\n")
	return strings.NewReplacer("\nm=video", "\n"+status+"\nm=video", "\nm=application", "\n"+status+"\nm=application").Replace(media(version))
}

const (
	requirePreconditions = "Require: precondition"
	oursAreMet           = "a=curr:qos local sendrecv"
)

func TestRFC3312_13_1_SIPpCallsAndThenConfirmsItsResources(t *testing.T) {
	wish := []string{"a=curr:qos remote none", "a=des:qos optional remote sendrecv"}
	play{
		sipp: steps(
			request("INVITE", 1, contact, "Supported: 100rel", requirePreconditions, multipart(mediaWith(1, "none", wish...))),
			expectStatus(183, "1 INVITE", requirePreconditions, "Require: 100rel", oursAreMet, "a=curr:qos remote none", "a=conf:qos remote sendrecv"),
			inDialog("PRACK", 2, "RAck: [$rseq] 1 INVITE"), expectStatus(200, "2 PRACK"),
			`<pause milliseconds="200"/>`, // a 200 to the INVITE would fail the call here
			inDialog("UPDATE", 3, contact, requirePreconditions, sdp(mediaWith(2, "sendrecv", wish...))),
			expectStatus(200, "3 UPDATE", requirePreconditions, oursAreMet, "a=curr:qos remote sendrecv", "!a=conf:*"),
			expectAnswer(1), ack(1), bye(4),
		),
		app: calledAndHear("established", "ended: remote"),
	}.run(t)
}

func TestRFC3312_7_SIPpIsCalledAndAsksForConfirmation(t *testing.T) {
	wish := "a=des:qos mandatory remote sendrecv"
	play{
		sipp: steps(
			expectJoin("Supported: precondition", "!"+requirePreconditions, oursAreMet, "a=des:qos optional remote sendrecv"),
			respond("INVITE", "183 Session Progress", "Require: 100rel, precondition", "RSeq: 1", contact,
				sdp(mediaWith(1, "sendrecv", wish, "a=curr:qos remote none", "a=conf:qos remote sendrecv"))),
			expectInDialog("PRACK", 2), respond("PRACK", "200 OK"),
			expectInDialog("UPDATE", 3, requirePreconditions, oursAreMet, "a=curr:qos remote sendrecv"),
			respond("UPDATE", "200 OK", contact, sdp(mediaWith(2, "sendrecv", wish, "a=curr:qos remote sendrecv"))),
			accept(1), expectBye(4),
		),
		config: func(cfg *client.Config) { cfg.OfferPreconditions = true },
		app:    joinAndLeave("established"),
	}.run(t)
}
