package radiolink

import "testing"

// A token bucket lets a key frame through at once, so that the link seems far wider than it is. A sender that
// believes it each time overflows the queue every few seconds.
func TestAShapersBurstMisleadsOnlyOnce(t *testing.T) {
	s := variableCapacity()
	for i := range s.uplink {
		s.uplink[i].Burst = 12000
	}
	s.figures = []figure{frozen(0, s.length).atMost(3)}
	with := setupNamed("relay")
	with.judge(t, s, runSeeds(t, with, s))
}
