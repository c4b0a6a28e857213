package clock

import (
	"testing"
	"time"
)

func TestTheSleepMeterTellsASleepFromTheSettingOfTheClock(t *testing.T) {
	var lead, total time.Duration
	readings := 0
	slept := sleepMeter(func() time.Duration { return lead }, func() time.Duration { readings++; return total })
	for _, step := range []struct {
		name             string
		set, sleep, want time.Duration
		readings         int
	}{
		{"nothing", 0, 0, 0, 1},
		{"a sleep", 0, time.Hour, time.Hour, 2},
		{"nothing since", 0, 0, 0, 2},
		{"the clock set ahead", time.Hour, 0, 0, 3},
		{"a sleep, and the clock set back", -time.Hour, time.Minute, time.Minute, 4},
		{"a nap", 0, 600 * time.Millisecond, 0, 4},
		{"another", 0, 600 * time.Millisecond, 1200 * time.Millisecond, 5},
	} {
		lead += step.set + step.sleep
		total += step.sleep
		if got := slept(); got != step.want || readings != step.readings {
			t.Errorf("after %s: %v and %d readings, want %v and %d", step.name, got, readings, step.want, step.readings)
		}
	}
}
