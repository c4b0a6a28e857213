package sipcall_test

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

func TestTS24281_11_2_1_5_TheAlertGoesToTheGroupThatTheAppWasAskedAbout(t *testing.T) {
	asked, answer := make(chan client.RemoteRequest, 1), make(chan bool, 1)
	hesitating := func(cfg *client.Config) {
		cfg.AllowRemote = func(r client.RemoteRequest) bool {
			asked <- r
			return <-answer
		}
	}
	withPeer(t, hesitating, func(p *peer) {
		defer close(answer)
		p.check(p.client.SelectGroup(fire))
		p.crossesAlertArea(true)
		equal(p, "the question", <-asked, client.RemoteRequest{Kind: client.RemoteAlert, Group: fire})
		p.check(p.client.SelectGroup(rescue))
		answer <- true

		alert := p.want("MESSAGE")
		equal(p, "it goes to that group", strings.Contains(p.partOf(alert, infoType), uriParam("mcvideo-request-uri", fire)), true)
		p.respond(alert, 200)
	})
}
