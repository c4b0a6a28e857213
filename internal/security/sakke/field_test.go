package sakke

import (
	"math/rand/v2"
	"testing"

	"filippo.io/bigmod"
)

// awkward returns elements whose limbs carry and borrow at every place, and some random ones.
func awkward() []element {
	last, source := primeLimbs, rand.New(rand.NewPCG(1, 2))
	last[0]--
	list := []element{{}, {1}, one, last, last.sub(element{1})}
	for i := range limbs {
		var single, ones, random element
		single[i] = 1
		for j := range limbs {
			random[j] = uint(source.Uint64())
			if j <= i {
				ones[j] = ^uint(0)
			}
		}
		ones[limbs-1] >>= 1
		random[limbs-1] %= primeLimbs[limbs-1]
		list = append(list, single, ones, random, last.sub(single))
	}
	return list
}

func TestFieldAgreesWithBigmod(t *testing.T) {
	// The limbs are read as they are, so that no conversion of ours takes part.
	raw := func(a element) *bigmod.Nat {
		n := bigmod.NewNat().ExpandFor(prime)
		copy(n.Bits(), a[:])
		return n
	}
	overR := invert(raw(one), prime)
	for _, a := range awkward() {
		for _, b := range awkward() {
			if a.add(b) != element(raw(a).Add(raw(b), prime).Bits()) ||
				a.sub(b) != element(raw(a).Sub(raw(b), prime).Bits()) ||
				a.mul(b) != element(raw(a).Mul(raw(b), prime).Mul(overR, prime).Bits()) ||
				a.add(b) != a.addPortable(b) || a.sub(b) != a.subPortable(b) || a.mul(b) != a.mulPortable(b) ||
				(a.equal(b) == 1) != (a == b) {
				t.Fatalf("wrong for %x and %x", a, b)
			}
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	b.Run("ours", func(b *testing.B) {
		for x := base.x; b.Loop(); {
			x = x.mul(base.y)
		}
	})
	b.Run("portable", func(b *testing.B) {
		for x := base.x; b.Loop(); {
			x = x.mulPortable(base.y)
		}
	})
	b.Run("bigmod", func(b *testing.B) {
		for x, y := base.x.nat(), base.y.nat(); b.Loop(); {
			x.Mul(y, prime)
		}
	})
}
