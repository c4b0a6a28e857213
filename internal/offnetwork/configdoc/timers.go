package configdoc

import (
	"maps"
	"slices"
	"time"
)

// Timing is timers and counters, by their names in TS 24.281 annexes B and C and in TS 24.581 11.
type Timing struct {
	Timers   map[string]time.Duration
	Counters map[string]int
}

// unitOf returns a timer's unit in the initial configuration (TS 24.484 7.2.2.7), or zero for a name that is no
// timer's which can be set. T205 is in seconds there, but its default is 80 ms and its greatest value 255.
func unitOf(timer string) time.Duration {
	switch timer {
	case "TFG1", "TFG3", "TFG11", "TFG12", "TFP1", "TFP3", "TFP4", "T201", "T205", "T208":
		return time.Millisecond
	case "TFG4", "TFG5", "TFP2", "TFP5", "TFP7", "TFB1", "TFB2", "TFB3", "TFE1", "TFE2", "T203", "T206", "T207", "T230":
		return time.Second
	}
	return 0
}

// IsTimer reports the name of a timer that can be set.
func IsTimer(name string) bool { return unitOf(name) != 0 }

// IsCounter reports the name of a counter that can be set.
func IsCounter(name string) bool {
	return slices.Contains([]string{"CFG11", "CFG12", "CFP1", "CFP3", "CFP4", "C201", "C205", "C208"}, name)
}

// ReadTiming reads the texts that a UE initial configuration has for timers and counters. It leaves out those that are
// calculated, and MCPTT's own.
func ReadTiming(texts map[string]string) (Timing, error) {
	var v values
	t := Timing{Timers: map[string]time.Duration{}, Counters: map[string]int{}}
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		switch {
		case IsTimer(name):
			t.Timers[name] = time.Duration(v.parseNumber(name, texts[name])) * unitOf(name)
		case IsCounter(name):
			t.Counters[name] = v.parseNumber(name, texts[name])
		}
	}
	return t, v.err()
}
