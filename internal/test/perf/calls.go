package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

// cannedAnswer puts all three streams on one port.
const cannedAnswer = `v=0
o=- 1 1 IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio %[1]d RTP/AVP 98
a=rtpmap:98 AMR-WB/16000
a=fmtp:98 octet-align=1
a=rtcp-mux
m=video %[1]d RTP/AVP 96
a=rtpmap:96 H264/90000
a=fmtp:96 packetization-mode=1;profile-level-id=42e01f
a=rtcp-mux
m=application %[1]d udp MCVideo
a=fmtp:MCVideo mc_queueing;mc_priority=5
`

// calls has the client and sipgo call the same far end, a sipgo agent.
func calls(b *bench) []row {
	callee := b.newSipgoAgent()
	port := network.AddrPort(b.listen().LocalAddr()).Port()
	callee.answer.Store(new(fmt.Appendf(nil, strings.ReplaceAll(cannedAnswer, "\n", "\r\n"), port)))
	cfg := client.Config{Server: callee.uri.HostPort(), User: b.newUser(), PSI: callee.uri.String()}
	return b.callRates("Whole calls a second, one caller", cfg, callee, ratioAtLeast(0.5))
}

// simulatedCalls has the client call the simulated server, which reads the bodies and opens ports of its own.
func simulatedCalls(b *bench) []row {
	cfg := b.server(clienttest.Options{}).Config(b.newUser())
	return b.callRates("Whole calls a second, with the simulator's work too", cfg, b.newSipgoAgent(), goal{})
}

// callRates makes call after call. Both ends are in this process, so both count.
func (b *bench) callRates(work string, cfg client.Config, callee *sipgoAgent, wanted goal) []row {
	cfg.OneSocket = true // all over UDP, as for sipgo
	cfg.OnEvent = func(client.Event) {}
	c := b.start(cfg)
	caller := b.newSipgoAgent()
	sides := [...]func(){
		func() { b.check(b.join(c, fire).Hangup(b.ctx)) },
		func() { b.check(caller.call(b.ctx, callee)) },
	}

	// Totals, since the median turn would leave out the garbage collections of the side with shorter turns.
	const turn = 50
	var elapsed, cpu [len(sides)]time.Duration
	turns := b.scaled(50)
	for range turns {
		for i, call := range sides {
			began := time.Now()
			cpu[i] += cpuOf(repeat(turn, call))
			elapsed[i] += time.Since(began)
		}
	}
	rate := func(spent time.Duration) float64 { return float64(turns*turn) / spent.Seconds() }
	return []row{
		{work, "", rate(elapsed[0]), rate(elapsed[1]), "sipgo", wanted},
		{"The same a CPU second", "", rate(cpu[0]), rate(cpu[1]), "sipgo", goal{}},
	}
}
