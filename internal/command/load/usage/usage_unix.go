//go:build unix

package usage

import (
	"math"
	"syscall"
	"time"
)

// CPU returns the time that all threads have run, in the kernel too.
func CPU() time.Duration {
	used := own()
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}

// Sleeps counts how often a thread has gone to sleep, and so has had to be woken.
func Sleeps() (count int, known bool) { return int(own().Nvcsw), true }

// DescriptorLimit returns how many files and sockets may be open.
func DescriptorLimit() int {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return math.MaxInt32
	}
	return int(min(limit.Cur, math.MaxInt32))
}

func own() (used syscall.Rusage) {
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used) // fails only for a wrong argument
	return used
}
