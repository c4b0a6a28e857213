package mediaplan

import "time"

// Ticks converts a duration to a media clock with rate ticks a second, to the nearest tick.
// It converts the whole seconds apart, so that a long duration does not overflow.
func Ticks[Rate int | int64](d time.Duration, rate Rate) int64 {
	fraction := (d % time.Second * time.Duration(rate)).Round(time.Second)
	return int64(d/time.Second)*int64(rate) + int64(fraction/time.Second)
}

// Duration is the inverse of Ticks.
func Duration[Rate int | int64](ticks int64, rate Rate) time.Duration {
	r := int64(rate)
	return time.Duration(ticks/r)*time.Second + time.Duration(ticks%r)*time.Second/time.Duration(r)
}
