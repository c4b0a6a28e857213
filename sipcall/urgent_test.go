package sipcall_test

import (
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// onLongPath registers under IPsec over a round trip of 300 ms, and waits until the client has been idle a while.
func onLongPath(t *testing.T, test func(p *pcscf, s set)) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		p.net.SetFaults(memnet.Faults{Delay: 150 * time.Millisecond})
		s := p.challenge(p.want("REGISTER"), 1, firstVector)
		p.reply(p.wantOn(s, "REGISTER"), 200, "Expires: 600")
		p.wantSilence(90 * time.Second)
		p.listenTCP(pcscfServerPort)
		test(p, s)
	})
}

func TestAnUrgentRequestAndItsBackupKeepToTheProtectedPorts(t *testing.T) {
	onLongPath(t, func(p *pcscf, s set) {
		began := time.Now()
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		first := p.wantOn(s, "INVITE")
		equal(p.peer, "time on the way", time.Since(began), 150*time.Millisecond)
		p.wantOn(s, "INVITE")
		backup := p.wantOn(s, "INVITE")
		equal(p.peer, "by TCP", []bool{first.stream != nil, backup.stream != nil}, []bool{false, true})
		equal(p.peer, "Via", backup.Get("Via"), first.Get("Via"))
		p.reply(backup, 486)
		equal(p.peer, "Via of the ACK", p.wantOn(s, "ACK").Get("Via"), first.Get("Via"))
	})
}

func TestRFC3261_18_3_AnAlertThatIsRefusedAsADatagramGoesAgainByTCP(t *testing.T) {
	for _, status := range []int{400, 413, 513} {
		onLongPath(t, func(p *pcscf, s set) {
			p.check(p.client.SetLocation(client.Location{Latitude: 48.1, Longitude: 11.5}))
			ctx, cancel := context.WithTimeout(p.Context(), 2*time.Second)
			defer cancel()
			outcome := make(chan error, 1)
			go func() { outcome <- p.client.RaiseAlert(ctx, fire) }()
			first := p.wantOn(s, "MESSAGE")
			p.reply(first, status)
			second := p.wantOn(s, "MESSAGE")
			equal(p.peer, "transports", []string{first.Via().Transport, second.Via().Transport}, []string{"UDP", "TCP"})
			equal(p.peer, "CSeq", second.Get("CSeq"), "2 MESSAGE")
			p.reply(second, 200)
			p.check(<-outcome)
		})
	}
}
