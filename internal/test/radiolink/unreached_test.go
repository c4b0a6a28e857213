package radiolink

// unreached names, by setup and scenario, the figures whose goal no sender can reach in every run, with the bound
// that they are held to instead. docs/media.md names them. Every other goal is asserted, unless its setup has none.
func unreached() map[string]map[string]float64 {
	// No sign of a narrowing need come within the second before the alert. The 2.1 Mbit of that second, and a key
	// frame's 0.3 more, take 4.8 s on the narrow link, and the alert has waited for all but the first.
	const behindOneSecond = 3.8 + alertSlack
	// At worst the encoder follows 1.25 s after the narrowing. The link then needs 6.3 s for what it has made, which
	// leaves the 95th percentile at 0.6 s even if no bit is wasted.
	const afterALateReport = 1
	return map[string]map[string]float64{
		"reports/narrow-deep":    {"delay": afterALateReport},
		"reports/alert-after-1s": {"alert answered": behindOneSecond},
		"sparse/alert-after-1s":  {"alert answered": behindOneSecond, "times offline": 0},
		"sparse/alert-after-5s":  {"times offline": 0},
	}
}

// alertSlack is for the alert's own round trips, and what leaves before it is seen to be late.
const alertSlack = 1.2

// tied names, by scenario, the figures in which ours and the baseline both sit at the link's floor. Ours is held to
// that floor, since a few seeds cannot tell which is ahead.
func tied() map[string]map[string]func(*record) float64 {
	return map[string]map[string]func(*record) float64{
		"loss-450ms": {"overall frozen": frozenByResends},
		"loss-700ms": {"overall frozen": frozenByResends},
	}
}
