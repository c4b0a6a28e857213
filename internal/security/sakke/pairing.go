package sakke

import "filippo.io/bigmod"

// pair returns the Tate-Lichtenbaum pairing of two parsed points (RFC 6508 3.2). Each line is
// scaled by its denominator, which PF_p ignores, so the loop divides nothing. It branches only on q.
func pair(r, q point) element {
	// Where 3n and n differ in bit i, the non-adjacent form of n = q-1 has a digit at i-1: a third
	// of the places, where half of n's bits are set. Three times n is still below p.
	n := must(parseElement(bigmod.NewNat().ExpandFor(order).SubOne(order).Bytes(order)))
	single, triple := n.bytes(), n.thrice().bytes()
	top := 8*elementSize - 1
	for bit(triple, top) == 0 {
		top--
	}

	v, c := gaussian{re: one}, r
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
			y = element{}.sub(y)
		}
		zz := c.z.square()
		var rise element
		c, rise = c.chord(r.x.mul(zz), y.mul(zz).mul(c.z))
		v = v.mul(gaussian{re: rise.mul(q.x.add(r.x)).sub(y.mul(c.z)), im: q.y.mul(c.z)})
	}
	return v.square().square().ratio() // the power (p+1)/q
}
