package radiolink

import (
	"fmt"
	"testing"
)

// rateShare is the least share of the baseline's rate that ours should have.
const rateShare = 0.9

// TestAgainstTheBaseline plays each scenario with ours and with GCC. Ours should freeze no longer and delay no
// more, at nearly its rate or above. Each figure is the mean of the seeds.
func TestAgainstTheBaseline(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	for _, s := range scenarios() {
		if s.overall() == nil {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			ours, theirs := runSeeds(t, setups()[0], s), runSeeds(t, baseline(), s)
			for _, f := range s.overall() {
				got, base := mean(f.measureAll(ours)), mean(f.measureAll(theirs))
				f.bound = base
				if !f.moreIsWorse {
					f.bound = rateShare * base
				}
				line := fmt.Sprintf("%-28s ours %-8s GCC %-8s", f.heading(), f.format(got), f.format(base))
				if measure := tied()[s.name][f.name]; measure != nil {
					floor := mean(figure{measure: measure}.measureAll(ours))
					f.bound = floorMargin * floor
					line += " floor " + f.format(floor)
				}
				if f.reaches(got) {
					t.Log(line)
				} else {
					t.Error(line, "MISSES", f.goal())
				}
			}
		})
	}
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}
