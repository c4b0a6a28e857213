package sakke

import (
	"math/bits"

	"filippo.io/bigmod"
)

const (
	elementSize = 128
	limbs       = 8 * elementSize / bits.UintSize
)

// element is a member of F_p in Montgomery form: times R = 2^1024, below p, low limb first. bigmod
// converts to that form in every product, which doubles the cost of a pairing, so sums and products
// are made here. No branch or index depends on a value.
type element [limbs]uint

var (
	primeLimbs = element(prime.Nat().Bits())
	one        = powerOfTwo(8 * elementSize)
	rSquared   = powerOfTwo(16 * elementSize)
	// minusInverse is -1/p modulo a limb.
	minusInverse = func() uint {
		inverse := uint(1)
		for range 6 { // each of Newton's steps doubles the bits that are right
			inverse *= 2 - primeLimbs[0]*inverse
		}
		return -inverse
	}()
)

func powerOfTwo(n uint) element {
	return element(bigmod.NewNat().ExpShortVarTime(bigmod.NewNat().SetUint(2).ExpandFor(prime), n, prime).Bits())
}

func parseElement(b []byte) (element, error) {
	n, err := bigmod.NewNat().SetBytes(b, prime)
	if err != nil {
		return element{}, err
	}
	return fromNat(n), nil
}

func fromNat(n *bigmod.Nat) element { return element(n.Bits()).mul(rSquared) }

func (a element) nat() *bigmod.Nat {
	plain := a.mul(element{1}) // out of Montgomery form
	n := bigmod.NewNat().ExpandFor(prime)
	copy(n.Bits(), plain[:])
	return n
}

func (a element) bytes() []byte { return a.nat().Bytes(prime) }

func (a element) addPortable(b element) element {
	var carry uint
	for i := range a {
		a[i], carry = bits.Add(a[i], b[i], carry)
	}
	a.reduceOnce(carry)
	return a
}

func (a element) subPortable(b element) element {
	var borrow, carry uint
	for i := range a {
		a[i], borrow = bits.Sub(a[i], b[i], borrow)
	}
	for i := range a {
		a[i], carry = bits.Add(a[i], primeLimbs[i]&-borrow, carry)
	}
	return a
}

// mulPortable works out (a·b + m·p)/R a column at a time, choosing each limb of m to clear a low column.
func (a element) mulPortable(b element) (product element) {
	var m element
	var low, middle, high uint
	for k := range uint(limbs) {
		for i := range k {
			low, middle, high = accumulate(a[i], b[(k-i)%limbs], low, middle, high)
			low, middle, high = accumulate(m[i], primeLimbs[(k-i)%limbs], low, middle, high)
		}
		low, middle, high = accumulate(a[k], b[0], low, middle, high)
		m[k] = low * minusInverse
		_, low, middle = accumulate(m[k], primeLimbs[0], low, middle, high)
		high = 0
	}
	for k := range uint(limbs) {
		for i := k + 1; i < limbs; i++ {
			low, middle, high = accumulate(a[i], b[(limbs+k-i)%limbs], low, middle, high)
			low, middle, high = accumulate(m[i], primeLimbs[(limbs+k-i)%limbs], low, middle, high)
		}
		product[k] = low
		low, middle, high = middle, high, 0
	}
	product.reduceOnce(low)
	return product
}

// accumulate adds x·y to a number of three limbs.
func accumulate(x, y, low, middle, high uint) (uint, uint, uint) {
	top, bottom := bits.Mul(x, y)
	low, carry := bits.Add(low, bottom, 0)
	middle, carry = bits.Add(middle, top, carry)
	high, _ = bits.Add(high, 0, carry)
	return low, middle, high
}

// reduceOnce brings a, with overflow as one more bit, from below 2p to below p.
func (a *element) reduceOnce(overflow uint) {
	var less element
	var borrow uint
	for i := range a {
		less[i], borrow = bits.Sub(a[i], primeLimbs[i], borrow)
	}
	a.setIf(&less, int(overflow|(1^borrow)))
}

func (a element) twice() element  { return a.add(a) }
func (a element) thrice() element { return a.add(a).add(a) }
func (a element) square() element { return a.mul(a) }

// inverse maps zero to zero. It raises a to the power p-2, which is public, four bits at a time.
func (a element) inverse() element {
	powers := [16]element{one}
	for i := 1; i < len(powers); i++ {
		powers[i] = powers[i-1].mul(a)
	}
	result := one
	for _, b := range lessTwo(prime) {
		for _, digit := range [...]byte{b >> 4, b & 15} {
			result = result.square().square().square().square().mul(powers[digit])
		}
	}
	return result
}

// isZero returns 1 or 0.
func (a element) isZero() int {
	var set uint
	for _, limb := range a {
		set |= limb
	}
	_, borrow := bits.Sub(set, 1, 0)
	return int(borrow)
}

func (a element) equal(b element) int { return a.sub(b).isZero() }

// setIf sets a to b if on is 1, and leaves it if on is 0, in constant time.
func (a *element) setIf(b *element, on int) {
	mask := -uint(on)
	for i := range a {
		a[i] ^= mask & (a[i] ^ b[i])
	}
}

// invert raises n to the power m-2, for a prime m.
func invert(n *bigmod.Nat, m *bigmod.Modulus) *bigmod.Nat {
	return bigmod.NewNat().Exp(n, lessTwo(m), m)
}

func lessTwo(m *bigmod.Modulus) []byte {
	return bigmod.NewNat().ExpandFor(m).SubOne(m).SubOne(m).Bytes(m)
}
