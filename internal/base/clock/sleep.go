package clock

import "time"

// leastSleep is the shortest suspension that is worth noticing.
const leastSleep = time.Second

// SleepMeter returns a function that tells how long the device has been suspended since it last told of any.
// It is cheap enough to be called at every turn of a loop, and is not safe for concurrent use.
func SleepMeter() func() time.Duration { return sleepMeter(wallLead(), suspended) }

// wallLead returns a function that tells how far the time of day has run ahead of the monotonic clock.
func wallLead() func() time.Duration {
	started := time.Now()
	return func() time.Duration {
		now := time.Now()
		return now.Round(0).Sub(started.Round(0)) - now.Sub(started)
	}
}

// sleepMeter makes the system calls in suspended only once the lead has moved. The lead alone would take the
// setting of the clock for a sleep.
func sleepMeter(lead, suspended func() time.Duration) func() time.Duration {
	lastLead, lastSuspended := lead(), suspended()
	return func() time.Duration {
		now := lead()
		if (now - lastLead).Abs() < leastSleep {
			return 0
		}
		lastLead = now
		slept := suspended() - lastSuspended
		if slept < leastSleep {
			return 0
		}
		lastSuspended += slept
		return slept
	}
}
