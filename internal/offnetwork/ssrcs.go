package offnetwork

import "math/rand/v2"

// ssrcsPerCall is how many SSRCs our transmissions have before the first comes again. The cipher of a private call
// must remember each SSRC to keep its nonces apart, and has room for 4,096.
const ssrcsPerCall = 4000

// newSSRCs returns the source of one call's SSRCs. They are random, and repeat after ssrcsPerCall, by when no message
// about the first is still on its way.
func newSSRCs() func() uint32 {
	seed1, seed2 := rand.Uint64(), rand.Uint64()
	source := rand.NewPCG(seed1, seed2)
	drawn := 0
	return func() uint32 {
		if drawn == ssrcsPerCall {
			source.Seed(seed1, seed2)
			drawn = 0
		}
		drawn++
		return uint32(source.Uint64())
	}
}
