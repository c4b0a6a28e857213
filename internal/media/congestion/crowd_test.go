package congestion

import (
	"testing"
	"time"
)

func TestTheNACKsOfALargeGroupDoNotCrowdOutTheServersReports(t *testing.T) {
	b := newBench(&viewer{ssrc: 1, capacity: 5e5, delay: 30 * ms})
	b.run(20 * time.Second)
	// The viewers are first heard of at different estimates, of which the server's is the lowest in the end.
	for from := range uint32(3 * maxReceivers) {
		b.run(200 * ms)
		before := b.State()
		b.OnNACK(b.now, 100+from, []uint16{sequence(b.count - 1)})
		if after := b.State(); !after.Limited || after.Rate > before.Rate {
			t.Fatalf("viewer %d has turned %+v into %+v", from, before, after)
		}
	}
}

func TestViewersWhoseOwnLinksAreFullRaiseOneAlarmBetweenThem(t *testing.T) {
	b, _ := betweenReports()
	slowed := map[uint32]bool{}
	for from := range uint32(20) {
		for range 100 {
			next := b.count
			b.run(20 * ms)
			var missing []uint16
			for ; next < b.count; next++ {
				missing = append(missing, sequence(next))
			}
			b.OnNACK(b.now, 100+from, missing)
			if b.State().Caution > 0 {
				slowed[from] = true
			}
		}
	}
	if len(slowed) != 1 {
		t.Errorf("%d viewers have slowed the encoder", len(slowed))
	}
}

func TestAFloodIsBelievedAgainLongAfterAFalseOne(t *testing.T) {
	b, server := betweenReports()
	b.runWithNACKs(2*time.Second, func(int) bool { return true })
	b.OnBye(nackingViewer)
	b.run(doubtTime)
	b.run(server.reportAt.Sub(b.now) + ms)
	b.runWithNACKs(400*ms, func(int) bool { return true })
	if state := b.State(); state.Caution == 0 {
		t.Errorf("%+v", state)
	}
}
