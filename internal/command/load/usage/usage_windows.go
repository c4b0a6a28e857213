package usage

import (
	"math"
	"syscall"
	"time"
)

// CPU returns the time that all threads have run, in the kernel too.
func CPU() time.Duration {
	const tick = 100 * time.Nanosecond
	var created, exited, kernel, user syscall.Filetime
	process, _ := syscall.GetCurrentProcess() // a constant
	_ = syscall.GetProcessTimes(process, &created, &exited, &kernel, &user)
	ticks := func(t syscall.Filetime) time.Duration {
		return time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime)
	}
	return (ticks(kernel) + ticks(user)) * tick
}

// Sleeps is not known on Windows.
func Sleeps() (count int, known bool) { return 0, false }

// DescriptorLimit returns how many sockets may be open, which Windows bounds only by memory.
func DescriptorLimit() int { return math.MaxInt32 }
