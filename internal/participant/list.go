package participant

import "slices"

// Remember adds v to a list that does not have it yet. Past limit values, the oldest is dropped.
func Remember[T comparable](list *[]T, v T, limit int) {
	if slices.Contains(*list, v) {
		return
	}
	if len(*list) >= limit {
		*list = slices.Delete(*list, 0, 1)
	}
	*list = append(*list, v)
}
