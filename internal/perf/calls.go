package main

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// calls has one caller make call after call. Both ends are in this process, and count, on either side.
func calls(b *bench) []row {
	cfg := b.server(clienttest.Options{}).Config(b.newUser())
	cfg.OneSocket = true // all over UDP, as for sipgo
	cfg.OnEvent = func(client.Event) {}
	c := b.start(cfg)
	caller, callee := b.newSipgoAgent(), b.newSipgoAgent()

	var cpuRates [2][]float64
	rate := func(side int, call func()) func() float64 {
		return func() float64 {
			const count = 200
			began := time.Now()
			spent := cpuOf(repeat(count, call))
			cpuRates[side] = append(cpuRates[side], count/spent.Seconds())
			return count / time.Since(began).Seconds()
		}
	}
	rates := b.inTurns(25,
		rate(0, func() { b.check(b.join(c, fire).Hangup(b.ctx)) }),
		rate(1, func() { b.check(caller.call(b.ctx, callee)) }))
	return []row{
		{"Whole calls a second, one caller", "", rates[0], rates[1], "sipgo", ratioAtLeast(0.6)},
		{"The same a CPU second", "", median(cpuRates[0][1:]), median(cpuRates[1][1:]), "sipgo", goal{}},
	}
}
