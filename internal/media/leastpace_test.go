package media

import (
	"testing"
	"time"
)

// Finish gives up after a second in which no packet has left, so the pacer must never pause for that long.
func TestAPacketLeavesEverySecondAtTheLeastPace(t *testing.T) {
	var p pacer
	p.limit(leastPace, limitedBurstTime)
	p.tokens = -1400 // a full packet has just left
	if pause := p.delay(10000); pause >= time.Second {
		t.Errorf("the pacer pauses for %v", pause)
	}
}
