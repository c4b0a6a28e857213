// Package usage reads what this process takes from the system.
package usage

import "runtime"

// Memory collects the garbage, and returns the bytes of the live heap and of the stacks.
func Memory() int64 {
	runtime.GC()
	runtime.GC() // a sync.Pool lets go on the second
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}
