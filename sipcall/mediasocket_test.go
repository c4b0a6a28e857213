package sipcall_test

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func TestAMediaSocketThatTheSystemHasClosedIsOpenedAgain(t *testing.T) {
	system := &reclaiming{sockets: map[string][]io.Closer{}}
	reclaimable := func(cfg *client.Config) { system.Network, cfg.Network = cfg.Network, system }
	videoPort := func(invite *message.Message) string {
		_, media, _ := strings.Cut(string(invite.Body), "m=video ")
		return strings.Fields(media)[0]
	}
	withPeer(t, edits(registering, reclaimable), func(p *peer) {
		p.admit(p.want("REGISTER"))
		system.forget("udp") // the SIP port lives on
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		first := p.want("INVITE")
		p.send(answer(first, "server"))
		p.want("ACK")
		system.reclaim("udp")
		p.admit(p.nextAfter("REGISTER", 0, time.Second))
		second := p.want("INVITE")
		equal(p, "the port is new", videoPort(second) != videoPort(first), true)
		p.send(answer(second, "server"))
		p.want("ACK")
		event[client.CallResumed](p)
		equal(p, "next", p.next(time.Minute), nil)
	})
}

func (r *reclaiming) forget(kind string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.sockets, kind)
}
