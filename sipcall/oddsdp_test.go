package sipcall_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// oddSDP is serverSDP with a faulty o= line, and a stream without a format.
var oddSDP = strings.Replace(serverSDP, "o=-", "o=Control Room", 1) + "m=application 6010 UDP/FEC\r\n"

// layout lists the type of each m= line of a message, with "refused" after one whose port is 0.
func layout(m *message.Message) string {
	var list []string
	for _, line := range regexp.MustCompile(`(?m)^m=(\S+) (\d+) `).FindAllStringSubmatch(string(m.Body), -1) {
		if line[2] == "0" {
			line[1] += " refused"
		}
		list = append(list, line[1])
	}
	return strings.Join(list, ", ")
}

func emergencyInvite(description string) *message.Message {
	return request("INVITE", sdp(description), info(`<session-type>prearranged</session-type>`+
		`<emergency-ind type="Normal"><mcvideoBoolean>true</mcvideoBoolean></emergency-ind>`))
}

func TestRFC3264_6_AnEmergencyCallGoesOnWithoutItsOddParts(t *testing.T) {
	for file, want := range map[string]string{
		"stream-without-format.sdp": "audio, video, application, application refused",
		"origin-with-spaces.sdp":    "audio, video, application",
	} {
		withPeer(t, nil, func(p *peer) {
			offer, err := os.ReadFile("testdata/" + file)
			p.check(err)
			call, ok := p.invite(emergencyInvite(strings.ReplaceAll(string(offer), "127.0.0.1", "192.0.2.1")))
			equal(p, "the answer to "+file, layout(ok), want)
			equal(p, "priority", call.Priority(), client.Emergency)
			equal(p, "codecs", call.Codecs(), []client.Codec{client.H264, client.AMRWB})
		})
	}
}

func TestAFaultInTheVideoIsNamedToTheCaller(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		warning := p.refused(emergencyInvite(strings.Replace(oddSDP, "H264/90000", "H264", 1)), "400").Get("Warning")
		equal(p, "the cause is in "+warning, strings.Contains(warning, "m= line 1: the rtpmap"), true)
	})
}

func TestRFC3264_8_OddPartsCostNoLaterOfferOrAnswer(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, ok := p.invite(groupInvite())
		const want = "video, application, application refused"
		p.send(inDialog(ok, "UPDATE", 2, sdp(oddSDP)))
		equal(p, "the answer to an UPDATE", layout(p.want("200")), want)
		p.send(inDialog(ok, "INVITE", 3, sdp(oddSDP)))
		equal(p, "the answer to a re-INVITE", layout(p.want("200")), want)
		p.send(inDialog(ok, "ACK", 3))

		p.send(inDialog(ok, "INVITE", 4))
		equal(p, "our offer", layout(p.want("200")), want)
		p.send(inDialog(ok, "ACK", 4, sdp(strings.Replace(oddSDP, "6000", "6004", 1))))
		synctest.Wait()
		_ = call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency})
		upgraded := answer(p.want("INVITE"), "server")
		upgraded.SetBody(sdp(oddSDP))
		p.accept(upgraded)
		equal(p, "priority", call.Priority(), client.Emergency)
		equal(p, "the call's end", call.Err(), nil)
	})
}

func TestRFC3262_5_OddPartsCostNoEarlyAnswer(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, invite := p.place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Transmit: true})
		plane := p.openPlane(invite)
		progress := with(message.NewResponse(invite, 183, "server"), "Contact: <"+identity+">", "Require: 100rel", "RSeq: 1")
		progress.SetBody(sdp(strings.Replace(oddSDP, "m=video", "m=application 9 TCP/BFCP *\r\nm=video", 1)))
		p.send(progress)
		p.respond(p.want("PRACK"), 200)
		p.accept(with(message.NewResponse(invite, 200, "server"), "Contact: <"+identity+">"))
		plane.sendControl(transmissionGranted)
		plane.videoSSRC(call.Transmission())
	})
}
