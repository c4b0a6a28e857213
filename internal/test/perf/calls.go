package main

import (
	"fmt"
	"net"
	"net/netip"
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
	media := network.AddrPort(b.listen().LocalAddr())
	callee.answer.Store(new(fmt.Appendf(nil, strings.ReplaceAll(cannedAnswer, "\n", "\r\n"), media.Port())))
	cfg := client.Config{Server: callee.uri.HostPort(), User: b.newUser(), PSI: callee.uri.String()}
	bare := b.sipgoCall(callee)
	rates, cpuRates := b.callRates(b.ourCall(cfg), b.withMediaSockets(bare, media), bare)
	return []row{
		{"Whole calls a second, one caller", "", rates[0], rates[2], "sipgo", ratioAtLeast(0.5)},
		{"The same a CPU second", "", cpuRates[0], cpuRates[2], "sipgo", goal{}},
		{"The same where the baseline has media sockets too", "", cpuRates[0], cpuRates[1], "sipgo and five sockets", goal{}},
	}
}

// simulatedCalls has the client call the simulated server, which reads the bodies and opens ports of its own.
func simulatedCalls(b *bench) []row {
	cfg := b.server(clienttest.Options{}).Config(b.newUser())
	rates, cpuRates := b.callRates(b.ourCall(cfg), b.sipgoCall(b.newSipgoAgent()))
	return []row{
		{"Whole calls a second, with the simulator's work too", "", rates[0], rates[1], "sipgo", goal{}},
		{"The same a CPU second", "", cpuRates[0], cpuRates[1], "sipgo", goal{}},
	}
}

// ourCall starts a client, and returns a function that makes one whole call with it.
func (b *bench) ourCall(cfg client.Config) func() {
	cfg.OneSocket = true // all over UDP, as for sipgo
	cfg.OnEvent = func(client.Event) {}
	c := b.start(cfg)
	return func() { b.check(b.join(c, fire).Hangup(b.ctx)) }
}

// sipgoCall is ourCall for the baseline.
func (b *bench) sipgoCall(callee *sipgoAgent) func() {
	caller := b.newSipgoAgent()
	return func() { b.check(caller.call(b.ctx, callee)) }
}

// withMediaSockets adds to a call the least that media needs: five sockets, each of which opens a NAT with one
// datagram. Nothing reads them.
func (b *bench) withMediaSockets(call func(), peer netip.AddrPort) func() {
	return func() {
		for range 5 {
			conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(peer.Addr(), 0)))
			b.check(err)
			defer conn.Close()
			_, err = conn.WriteToUDPAddrPort(nil, peer)
			b.check(err)
		}
		call()
	}
}

// callRates makes call after call, and returns each side's calls a second and calls a CPU second. Both ends are in
// this process, so both count.
func (b *bench) callRates(sides ...func()) (rates, cpuRates []float64) {
	// Totals, since the median turn would leave out the garbage collections of the side with shorter turns.
	const turn = 50
	elapsed, cpu := make([]time.Duration, len(sides)), make([]time.Duration, len(sides))
	turns := b.scaled(50)
	for range turns {
		for i, call := range sides {
			began := time.Now()
			cpu[i] += cpuOf(repeat(turn, call))
			elapsed[i] += time.Since(began)
		}
	}
	for i := range sides {
		rates = append(rates, float64(turns*turn)/elapsed[i].Seconds())
		cpuRates = append(cpuRates, float64(turns*turn)/cpu[i].Seconds())
	}
	return rates, cpuRates
}
