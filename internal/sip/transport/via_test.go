package transport

import (
	"net/netip"
	"testing"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func TestRFC3261_18_1_2_AResponseUnderAnothersViaIsDiscarded(t *testing.T) {
	for sentBy, wanted := range map[string]bool{
		"192.0.2.7:5060":   true,
		"192.0.2.7":        true, // the port is 5060 by default
		"192.0.2.7:5062":   false,
		"192.0.2.8:5060":   false,
		"ue.example.org":   false,
		"192.0.2.7:potato": false,
	} {
		t.Run(sentBy, func(t *testing.T) {
			withRig(t, func(r *rig) {
				r.loop.Do(func() {
					r.endpoint.cfg.OnStrayAnswer = func(*message.Message, Peer) { r.seen = append(r.seen, "stray") }
				})
				invite := request("INVITE", 0)
				invite.PushVia("SIP/2.0/UDP " + sentBy + ";branch=" + newBranch())
				r.send(message.NewResponse(invite, 200, "b"))

				r.request(request("OPTIONS", 0))
				options := r.want("OPTIONS")
				branch := options.Via().Branch()
				options.Del("Via")
				options.PushVia("SIP/2.0/UDP " + sentBy + ";branch=" + branch + ";received=203.0.113.1;rport=40000")
				r.send(message.NewResponse(options, 200, "b"))

				if wanted {
					r.wantSeen("stray", "200 OK")
				} else {
					r.wantSeen()
				}
			})
		})
	}
}

func TestAnEndpointThatOnlyDialsKnowsTheViaOfAnEarlierConnection(t *testing.T) {
	e := &Endpoint{dialledFrom: map[netip.Addr]bool{}}
	e.via(&stream{local: ours, remote: Peer{Transport: TCP, Addr: theirs}}, newBranch())
	if !e.isOurVia(message.Via{Host: "192.0.2.7", Port: 41000}) {
		t.Error("a Via with our address and the port of an earlier connection was not taken")
	}
	if e.isOurVia(message.Via{Host: "192.0.2.8", Port: 5060}) {
		t.Error("another host's Via was taken")
	}
}
