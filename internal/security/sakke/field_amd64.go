//go:build !purego

package sakke

import "golang.org/x/sys/cpu"

func (a element) add(b element) (sum element) {
	addLimbs(&sum, &a, &b)
	return sum
}

func (a element) sub(b element) (difference element) {
	subLimbs(&difference, &a, &b)
	return difference
}

func (a element) mul(b element) (product element) {
	if !cpu.X86.HasADX || !cpu.X86.HasBMI2 {
		return a.mulPortable(b)
	}
	mulLimbs(&product, &a, &b)
	return product
}

//go:noescape
func addLimbs(sum, a, b *element)

//go:noescape
func subLimbs(difference, a, b *element)

//go:noescape
func mulLimbs(product, a, b *element)
