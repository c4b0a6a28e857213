package simulated

import "slices"

// without returns a list less one element. It leaves the old list whole for whoever is ranging over it.
func without[T comparable](list []T, element T) []T {
	i := slices.Index(list, element)
	if i < 0 {
		return list
	}
	return slices.Concat(list[:i], list[i+1:])
}
