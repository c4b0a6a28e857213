package sakke

import (
	"crypto/subtle"
	"math/bits"

	"filippo.io/bigmod"
)

const elementSize = 128

// element is a member of F_p as bigmod's limbs. It is a value, so that formulas read as formulas
// and stay off the heap. Every operation takes constant time.
type element [8 * elementSize / bits.UintSize]uint

func parseElement(b []byte) (element, error) {
	n, err := bigmod.NewNat().SetBytes(b, prime)
	if err != nil {
		return element{}, err
	}
	return element(n.Bits()), nil
}

// into copies a to n, which the caller makes so that it lies on the caller's stack.
func (a *element) into(n *bigmod.Nat) *bigmod.Nat {
	copy(n.ExpandFor(prime).Bits(), a[:])
	return n
}

func (a element) bytes() []byte { return a.into(bigmod.NewNat()).Bytes(prime) }

func (a element) add(b element) element {
	return element(a.into(bigmod.NewNat()).Add(b.into(bigmod.NewNat()), prime).Bits())
}

func (a element) sub(b element) element {
	return element(a.into(bigmod.NewNat()).Sub(b.into(bigmod.NewNat()), prime).Bits())
}

func (a element) mul(b element) element {
	return element(a.into(bigmod.NewNat()).Mul(b.into(bigmod.NewNat()), prime).Bits())
}

func (a element) twice() element  { return a.add(a) }
func (a element) thrice() element { return a.add(a).add(a) }
func (a element) square() element { return a.mul(a) }

// inverse maps zero to zero.
func (a element) inverse() element { return element(invert(a.into(bigmod.NewNat()), prime).Bits()) }

// isZero returns 1 or 0.
func (a element) isZero() int { return int(a.into(bigmod.NewNat()).IsZero()) }

func (a element) equal(b element) int { return a.sub(b).isZero() }

// take sets a to b if on is 1, and leaves it if on is 0.
func (a *element) take(b *element, on int) {
	mask := -uint(on)
	for i := range a {
		a[i] ^= mask & (a[i] ^ b[i])
	}
}

// invert raises n to the power m-2, for a prime m.
func invert(n *bigmod.Nat, m *bigmod.Modulus) *bigmod.Nat {
	return bigmod.NewNat().Exp(n, bigmod.NewNat().ExpandFor(m).SubOne(m).SubOne(m).Bytes(m), m)
}

// gaussian is re + im·i in F_p², where i² = -1. Pairings lie in PF_p (RFC 6508 2.1), in which a
// factor from F_p makes no difference.
type gaussian struct{ re, im element }

func (a gaussian) square() gaussian {
	return gaussian{a.re.add(a.im).mul(a.re.sub(a.im)), a.re.mul(a.im).twice()}
}

func (a gaussian) mul(b gaussian) gaussian {
	re, im := a.re.mul(b.re), a.im.mul(b.im)
	return gaussian{re.sub(im), a.re.add(a.im).mul(b.re.add(b.im)).sub(re).sub(im)}
}

// power raises a to a secret exponent, four bits at a time.
func (a gaussian) power(exponent []byte) gaussian {
	table := [16]gaussian{{re: element{1}}}
	for i := 1; i < len(table); i++ {
		table[i] = table[i-1].mul(a)
	}
	result := table[0]
	for _, b := range exponent {
		for _, digit := range [...]byte{b >> 4, b & 15} {
			var factor gaussian
			for i := range table {
				on := subtle.ConstantTimeByteEq(byte(i), digit)
				factor.re.take(&table[i].re, on)
				factor.im.take(&table[i].im, on)
			}
			result = result.square().square().square().square().mul(factor)
		}
	}
	return result
}

// ratio is the member of F_p that stands for a in PF_p.
func (a gaussian) ratio() element { return a.im.mul(a.re.inverse()) }
