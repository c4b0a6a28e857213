package eccsi

import (
	"crypto/rand"
	"encoding/hex"

	"filippo.io/bigmod"
)

// order is q, the number of points of P-256.
var order = must(bigmod.NewModulus(must(hex.DecodeString(
	"ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551"))))

// must is for calls that fail only on a length which this package has fixed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func scalar() *bigmod.Nat { return bigmod.NewNat().ExpandFor(order) }

// reduce reads up to 32 bytes as a number modulo q.
func reduce(b []byte) *bigmod.Nat { return must(scalar().SetOverflowingBytes(b, order)) }

// invert raises to the power q-2, which takes the same time for every k.
func invert(k *bigmod.Nat) *bigmod.Nat {
	exponent := scalar().SubOne(order).SubOne(order).Bytes(order)
	return scalar().Exp(k, exponent, order)
}

// randomScalar draws uniformly from 1 to q-1.
func randomScalar() []byte {
	b := make([]byte, scalarSize)
	for {
		rand.Read(b)
		if k, err := scalar().SetBytes(b, order); err == nil && k.IsZero() == 0 {
			return b
		}
	}
}
