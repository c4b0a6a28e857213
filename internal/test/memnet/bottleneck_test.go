package memnet

import (
	"io"
	"testing"
	"time"
)

const (
	burstPacket = 125 + 28 // the size of one of burst's datagrams, with its headers
	tenMS       = 100 * 8 * burstPacket
)

func TestAQueueInBytesDropsItsTail(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Rate: tenMS, QueueBytes: 4 * burstPacket})
		numbers, times := burst(socket(a), socket(b), 100)
		equal(t, numbers, []int{0, 1, 2, 3})
		equal(t, times, []time.Duration{10 * ms, 20 * ms, 30 * ms, 40 * ms})
	})
}

func TestABurstPassesAtOnceAndTheRestAtTheRate(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Rate: tenMS, Burst: 2 * burstPacket})
		time.Sleep(time.Second)
		_, times := burst(socket(a), socket(b), 4)
		equal(t, times, []time.Duration{0, 0, 10 * ms, 20 * ms})
	})
}

func TestWhatIsQueuedLeavesAtTheNewRate(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Rate: tenMS})
		time.AfterFunc(15*ms, func() { n.SetFaults(Faults{Rate: 5 * tenMS}) })
		time.AfterFunc(19*ms, n.ClearFaults)
		_, times := burst(socket(a), socket(b), 5)
		equal(t, times, []time.Duration{10 * ms, 16 * ms, 18 * ms, 19 * ms, 19 * ms})
	})
}

func TestAStallKeepsTheQueueAndAPartitionLosesIt(t *testing.T) {
	for want, outage := range map[int]Faults{3: {Rate: tenMS, Stall: true}, 1: {Rate: tenMS, Partition: true}} {
		bubble(t, func(t *testing.T, n *Net, a, b *Host) {
			n.SetFaults(Faults{Rate: tenMS})
			time.AfterFunc(15*ms, func() { n.SetFaults(outage) })
			time.AfterFunc(1015*ms, func() { n.SetFaults(Faults{Rate: tenMS}) })
			_, times := burst(socket(a), socket(b), 3)
			equal(t, times, []time.Duration{10 * ms, 1020 * ms, 1030 * ms}[:want])
		})
	}
}

func TestASocketSeesOnlyItsOwnDatagramsInAQueueOnItsHost(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Rate: tenMS, QueueOnHost: true})
		ours, other, to := socket(a).(*udpConn), socket(a), socket(b).LocalAddr()
		for range 3 {
			must(ours.WriteTo(make([]byte, 125), to))
			must(other.WriteTo(make([]byte, 125), to))
		}
		time.Sleep(15 * ms)
		equal(t, ours.SendQueue(), 2*burstPacket)
		n.SetFaults(Faults{Rate: tenMS})
		equal(t, ours.SendQueue(), 0)
	})
}

// fill sends datagrams that keep the link busy for that long, and returns the time.
func fill(a, b *Host, busy time.Duration) time.Time {
	from, to := socket(a), socket(b).LocalAddr()
	for range busy / (10 * ms) {
		must(from.WriteTo(make([]byte, 125), to))
	}
	return time.Now()
}

func TestAStreamSharesTheQueueWithDatagrams(t *testing.T) {
	const syn = 3 * ms
	for name, c := range map[string]struct {
		room        int
		dial, write time.Duration
	}{
		"it waits behind them":   {20, 100*ms + syn, 110 * ms},
		"it repeats what is cut": {10, synTimeout + syn, resendDelay + 10*ms},
	} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, n *Net, a, b *Host) {
				n.SetFaults(Faults{Rate: tenMS, QueueBytes: c.room * burstPacket})
				l := must(b.Listen(t.Context(), "tcp", ":0"))
				start := fill(a, b, 100*ms)
				near := must(a.DialContext(t.Context(), "tcp", l.Addr().String()))
				equal(t, time.Since(start).Round(ms), c.dial)

				data := make([]byte, burstPacket-52)
				start = fill(a, b, 100*ms)
				must(near.Write(data))
				must(io.ReadFull(must(l.Accept()), data))
				equal(t, time.Since(start), c.write)
			})
		})
	}
}
