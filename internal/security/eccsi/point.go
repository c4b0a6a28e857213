package eccsi

import (
	"crypto/elliptic"
	"fmt"
	"math/big"

	"filippo.io/bigmod"
)

// point is a point of P-256, and (0, 0) the point at infinity.
//
// Package elliptic marks its arithmetic as deprecated, because coordinates pass through math/big, which is not constant
// in time, and because it panics on a point that is off the curve. Neither matters here. Only scalars are secret in
// ECCSI, and those go as bytes to the library's constant-time code; and parsePoint checks each point from outside. TLS
// links that code anyway, so a second P-256 would only add to the size of every app.
type point struct{ x, y *big.Int }

func generator() point {
	params := elliptic.P256().Params()
	return point{params.Gx, params.Gy}
}

func baseTimes(k *bigmod.Nat) point {
	x, y := elliptic.P256().ScalarBaseMult(k.Bytes(order)) //nolint:staticcheck // see point
	return point{x, y}
}

func (p point) times(k *bigmod.Nat) point {
	x, y := elliptic.P256().ScalarMult(p.x, p.y, k.Bytes(order)) //nolint:staticcheck // see point
	return point{x, y}
}

func (p point) plus(q point) point {
	x, y := elliptic.P256().Add(p.x, p.y, q.x, q.y) //nolint:staticcheck // see point
	return point{x, y}
}

func (p point) equal(q point) bool { return p.x.Cmp(q.x) == 0 && p.y.Cmp(q.y) == 0 }

func (p point) isInfinity() bool { return p.x.Sign() == 0 && p.y.Sign() == 0 }

// bytes returns the uncompressed form.
func (p point) bytes() []byte {
	b := make([]byte, pointSize)
	b[0] = 4
	p.x.FillBytes(b[1 : 1+scalarSize])
	p.y.FillBytes(b[1+scalarSize:])
	return b
}

func (p point) xBytes() []byte { return p.x.FillBytes(make([]byte, scalarSize)) }

func parsePoint(name string, b []byte) (point, error) {
	x, y := elliptic.Unmarshal(elliptic.P256(), b) //nolint:staticcheck // see point
	if x == nil {
		return point{}, fmt.Errorf("eccsi: the %s is not an uncompressed point of P-256", name)
	}
	return point{x, y}, nil
}
