package sakke

import (
	"crypto/subtle"
	"math/bits"
	"sync"
)

// A comb (Lim and Lee) serves a base that is used again. It cuts a scalar into as many parts as it has teeth, and
// takes a bit from each part at a time, from a table with an entry for each choice of those bits. A further tooth
// doubles the table, so the two that a process shares have more than that of each client.
const (
	clientTeeth = 5
	sharedTeeth = 6
)

// The combs of the parameter set's two bases are made when they are first needed, and never change.
var (
	baseComb        = sync.OnceValue(func() pointComb { return newPointComb(base, sharedTeeth) })
	basePairingComb = sync.OnceValue(func() powerComb { return newPowerComb(gaussian{one, basePairing}, sharedTeeth) })
)

// combSpan is the length in bits of each part of a scalar, for a table of so many entries.
func combSpan(entries int) int {
	teeth := bits.Len(uint(entries - 1))
	return (8*elementSize + teeth - 1) / teeth
}

// combDigit gathers the bit at one column of each part of k.
func combDigit(k []byte, entries, column int) (digit byte) {
	span := combSpan(entries)
	for tooth := 0; tooth*span+column < 8*len(k); tooth++ {
		digit |= bit(k, tooth*span+column) << tooth
	}
	return digit
}

// bit returns bit i of a big-endian number.
func bit(k []byte, i int) byte { return k[len(k)-1-i/8] >> (i % 8) & 1 }

// combTable works in any group, which its identity and two operations give.
func combTable[T any](identity, base T, teeth int, add func(T, T) T, double func(T) T) []T {
	table := make([]T, 1<<teeth)
	table[0] = identity
	for tooth := 1; ; tooth *= 2 {
		for i := range tooth {
			table[tooth+i] = add(table[i], base)
		}
		if 2*tooth == len(table) {
			return table
		}
		for range combSpan(len(table)) {
			base = double(base)
		}
	}
}

// pointComb multiplies one point of order q. Its first entry, the point at infinity, has no coordinates.
type pointComb []affine

func newPointComb(p point, teeth int) pointComb {
	double := func(p point) point {
		doubled, _ := p.double()
		return doubled
	}
	table := combTable(point{}, p, teeth, point.add, double)
	return append(pointComb{{}}, toAffine(table[1:])...)
}

// times takes constant time. For k below q, the doubled sum and the table's entry are multiples
// below q with no bit in common, so the addition never meets equal points.
func (c pointComb) times(k []byte) point {
	var sum point
	for column := min(combSpan(len(c)), 8*len(k)) - 1; column >= 0; column-- {
		digit := combDigit(k, len(c), column)
		var entry affine
		for i := range c {
			chosen := subtle.ConstantTimeByteEq(byte(i), digit)
			entry.x.setIf(&c[i].x, chosen)
			entry.y.setIf(&c[i].y, chosen)
		}
		sum, _ = sum.double()
		added := sum.addAffine(entry)
		sum.setIf(&added, 1^subtle.ConstantTimeByteEq(digit, 0))
	}
	return sum
}

// powerComb raises one member of PF_p to secret powers.
type powerComb []gaussian

func newPowerComb(a gaussian, teeth int) powerComb {
	return combTable(gaussian{re: one}, a, teeth, gaussian.mul, gaussian.square)
}

// power takes constant time.
func (c powerComb) power(k []byte) gaussian {
	result := c[0]
	for column := combSpan(len(c)) - 1; column >= 0; column-- {
		digit := combDigit(k, len(c), column)
		var entry gaussian
		for i := range c {
			chosen := subtle.ConstantTimeByteEq(byte(i), digit)
			entry.re.setIf(&c[i].re, chosen)
			entry.im.setIf(&c[i].im, chosen)
		}
		result = result.square().mul(entry)
	}
	return result
}
