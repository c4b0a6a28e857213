package simulation

import (
	"math/rand/v2"
	"time"
)

// dice makes a seed's choices.
type dice struct{ *rand.Rand }

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

func (d dice) between(least, most time.Duration) time.Duration {
	return least + time.Duration(d.Int64N(int64(most-least)))
}

// fork gives numbers to another goroutine.
func (d dice) fork() dice { return dice{rand.New(rand.NewPCG(d.Uint64(), d.Uint64()))} }

// steps keeps most seeds short, as many short stories find more than a few long ones.
func (d dice) steps() int {
	if d.chance(4) {
		return 50
	}
	return 8 + d.IntN(12)
}

// pause is mostly shorter than an exchange or than its timers, and now and then outlasts them all.
func (d dice) pause() time.Duration {
	switch n := d.IntN(200); {
	case n < 20:
		return 0
	case n < 70:
		return d.between(0, 50*time.Millisecond)
	case n < 160:
		return d.between(50*time.Millisecond, time.Second)
	case n < 194:
		return d.between(time.Second, 6*time.Second)
	case n < 199:
		return d.between(6*time.Second, 45*time.Second)
	}
	return d.between(45*time.Second, 200*time.Second)
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }
