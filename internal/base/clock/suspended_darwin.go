package clock

import "golang.org/x/sys/unix"

// The first of these clocks runs on while the device is suspended. The second is the one behind package time.
const (
	withSuspend    = unix.CLOCK_MONOTONIC_RAW
	withoutSuspend = unix.CLOCK_UPTIME_RAW
)
