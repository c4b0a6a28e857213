//go:build !linux && !darwin

package clock

import "time"

// suspended is not known on this system. If the monotonic clock has stood still, the next response corrects it.
func suspended() time.Duration { return 0 }
