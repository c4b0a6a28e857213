package sakke

import "filippo.io/bigmod"

// pair returns the Tate-Lichtenbaum pairing of two parsed points (RFC 6508 3.2). Each line is
// scaled by its denominator, which PF_p ignores, so the loop divides nothing. It branches only on the
// bits of the group's order, which is public.
//
// It also reports whether r is in the subgroup of order q. If not, the value means nothing.
func pair(r, q point) (value element, inSubgroup bool) {
	// Miller's loop runs over the non-adjacent form of n, the order less one. That needs an addition at a
	// third of the places, where binary would need one at half. It has a digit at i-1 wherever 3n and n
	// differ in bit i. 3n is below p, so the field's arithmetic can compute it.
	n := must(parseElement(bigmod.NewNat().ExpandFor(order).SubOne(order).Bytes(order)))
	single, triple := n.bytes(), n.thrice().bytes()
	top := 8*elementSize - 1
	for bit(triple, top) == 0 {
		top--
	}

	v := gaussian{re: one}
	c := r
	for i := top - 1; i > 0; i-- {
		doubled, t := c.double()
		v = v.square().mul(gaussian{
			re: t.rise.mul(q.x.mul(t.zz).add(c.x)).sub(t.twoYY),
			im: q.y.mul(doubled.z).mul(t.zz),
		})
		c = doubled
		if bit(triple, i) == bit(single, i) {
			continue
		}
		y := r.y
		if bit(single, i) == 1 {
			y = r.negated().y
		}
		zz := c.z.square()
		var rise element
		c, rise = c.chord(r.x.mul(zz), y.mul(zz).mul(c.z))
		v = v.mul(gaussian{re: rise.mul(q.x.add(r.x)).sub(y.mul(c.z)), im: q.y.mul(c.z)})
	}
	// c is now [n]r, which is -r for a point of that order. A step that its formula does not cover, as one
	// from a point of small order may be, leaves z at zero for good.
	return v.square().square().ratio(), c.is(r.negated()) // the power (p+1)/q
}
