package sakke

import (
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
	plain := p.affine()
	return slices.Concat([]byte{4}, plain.x.bytes(), plain.y.bytes())
}

// is reports whether p equals q, whose z must be one.
func (p point) is(q point) bool {
	zz := p.z.square()
	sameX := p.x.equal(q.x.mul(zz))
	sameY := p.y.equal(q.y.mul(zz).mul(p.z))
	finite := 1 ^ p.z.isZero()
	return (sameX & sameY & finite) == 1 // & and not &&, which would branch
}

func (p point) negated() point { return point{p.x, element{}.sub(p.y), p.z} }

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

// affine is a point that is not at infinity, by its plain coordinates.
type affine struct{ x, y element }

func (p point) affine() affine { return toAffine([]point{p})[0] }

func (a affine) point() point { return point{a.x, a.y, one} }

// addAffine is add with a third fewer products.
func (p point) addAffine(q affine) point {
	zz := p.z.square()
	sum, _ := p.chord(q.x.mul(zz), q.y.mul(zz).mul(p.z))
	alone := q.point()
	sum.setIf(&alone, p.z.isZero())
	return sum
}

// toAffine needs one inversion for all the points, of which none may be at infinity: it inverts the product of
// their z, and takes the factors out again one by one.
func toAffine(points []point) []affine {
	before := make([]element, len(points)) // the product of the earlier points' z
	product := one
	for i, p := range points {
		before[i] = product
		product = product.mul(p.z)
	}
	inverse := product.inverse()
	plain := make([]affine, len(points))
	for i, p := range slices.Backward(points) {
		scale := inverse.mul(before[i])
		inverse = inverse.mul(p.z)
		squared := scale.square()
		plain[i] = affine{p.x.mul(squared), p.y.mul(squared).mul(scale)}
	}
	return plain
}
