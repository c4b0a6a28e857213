package sakke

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

// ratio is the member of F_p that stands for a in PF_p.
func (a gaussian) ratio() element { return a.im.mul(a.re.inverse()) }

// hasRatio compares without the cost of an inversion. a must not be zero.
func (a gaussian) hasRatio(w element) bool { return a.im.equal(a.re.mul(w)) == 1 }
