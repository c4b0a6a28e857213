package sakke

import (
	"crypto/subtle"
	"fmt"
	"slices"
)

const pointSize = 1 + 2*elementSize

// point is in Jacobian coordinates: it stands for (x/z², y/z³), or for the point at infinity if z is zero.
type point struct{ x, y, z element }

// parsePoint reads an uncompressed point (RFC 6508 4), and leaves z at one.
func parsePoint(name string, b []byte) (point, error) {
	if len(b) != pointSize || b[0] != 4 {
		return point{}, fmt.Errorf("sakke: the %s is not an uncompressed point of %d bytes", name, pointSize)
	}
	x, errX := parseElement(b[1 : 1+elementSize])
	y, errY := parseElement(b[1+elementSize:])
	if errX != nil || errY != nil || !isOnCurve(x, y) {
		return point{}, fmt.Errorf("sakke: the %s is not on the curve", name)
	}
	return point{x, y, one}, nil
}

// isOnCurve reports whether y² = x³ - 3x.
func isOnCurve(x, y element) bool {
	right := x.square().sub(one.thrice()).mul(x)
	return y.square().equal(right) == 1
}

func (p point) bytes() []byte {
	scale := p.z.inverse()
	squared := scale.square()
	return slices.Concat([]byte{4}, p.x.mul(squared).bytes(), p.y.mul(squared).mul(scale).bytes())
}

// is reports whether p equals q, whose z must be one.
func (p point) is(q point) bool {
	zz := p.z.square()
	sameX := p.x.equal(q.x.mul(zz))
	sameY := p.y.equal(q.y.mul(zz).mul(p.z))
	finite := 1 ^ p.z.isZero()
	return (sameX & sameY & finite) == 1 // & and not &&, which would branch
}

func (p *point) setIf(q *point, on int) {
	p.x.setIf(&q.x, on)
	p.y.setIf(&q.y, on)
	p.z.setIf(&q.z, on)
}

// tangent holds the values from a doubling that the pairing needs to evaluate the tangent line. The
// line's slope is rise divided by the doubled point's z.
type tangent struct{ rise, zz, twoYY element }

func (p point) double() (point, tangent) {
	zz := p.z.square()
	twoYY := p.y.square().twice()
	rise := p.x.sub(zz).mul(p.x.add(zz)).thrice()
	s := p.x.mul(twoYY).twice()
	x := rise.square().sub(s.twice())
	y := rise.mul(s.sub(x)).sub(twoYY.square().twice())
	return point{x, y, p.y.mul(p.z).twice()}, tangent{rise, zz, twoYY}
}

// chord adds to p a point whose coordinates are scaled to p's z. The line's slope is rise divided by
// the sum's z. The points must differ, and neither may be at infinity.
func (p point) chord(scaledX, scaledY element) (sum point, rise element) {
	run := scaledX.sub(p.x)
	rise = scaledY.sub(p.y)
	squared := run.square()
	cubed := squared.mul(run)
	v := squared.mul(p.x)
	x := rise.square().sub(cubed).sub(v.twice())
	return point{x, rise.mul(v.sub(x)).sub(p.y.mul(cubed)), p.z.mul(run)}, rise
}

// add returns the sum of two points that differ, or of which one is at infinity.
func (p point) add(q point) point {
	pzz, qzz := p.z.square(), q.z.square()
	scaled := point{p.x.mul(qzz), p.y.mul(qzz).mul(q.z), p.z.mul(q.z)}
	sum, _ := scaled.chord(q.x.mul(pzz), q.y.mul(pzz).mul(p.z))
	sum.setIf(&p, q.z.isZero())
	sum.setIf(&q, p.z.isZero())
	return sum
}

const teeth = 4

// comb multiplies one point of order q by scalars of one length, taking a bit from each quarter of
// the scalar at a time (Lim and Lee). Making it is half the work of a multiplication, and is done
// once for a point that is used again.
type comb [1 << teeth]point

func newComb(p point, scalarSize int) *comb {
	var c comb
	for tooth := 1; ; tooth *= 2 {
		for i := range tooth {
			c[tooth+i] = c[i].add(p)
		}
		if 2*tooth == len(c) {
			return &c
		}
		for range 8 * scalarSize / teeth {
			p, _ = p.double()
		}
	}
}

// times takes constant time. For k below q, the doubled sum and the table's entry are multiples
// below q with no bit in common, so add never meets equal points.
func (c *comb) times(k []byte) point {
	var sum point
	span := 8 * len(k) / teeth
	for column := span - 1; column >= 0; column-- {
		var digit byte
		for tooth := range teeth {
			digit |= bit(k, tooth*span+column) << tooth
		}
		var entry point
		for i := range c {
			entry.setIf(&c[i], subtle.ConstantTimeByteEq(byte(i), digit))
		}
		sum, _ = sum.double()
		sum = sum.add(entry)
	}
	return sum
}

// bit returns bit i of a big-endian number.
func bit(k []byte, i int) byte { return k[len(k)-1-i/8] >> (i % 8) & 1 }
