//go:build linux || darwin

package clock

import (
	"time"

	"golang.org/x/sys/unix"
)

// suspended returns how long the device has been suspended since it booted. The monotonic clock leaves that out.
func suspended() time.Duration {
	var with, without unix.Timespec
	if unix.ClockGettime(withSuspend, &with) != nil || unix.ClockGettime(withoutSuspend, &without) != nil {
		return 0
	}
	return time.Duration(with.Nano() - without.Nano())
}
