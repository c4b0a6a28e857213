package congestion

import (
	"sort"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/ring"
)

const (
	// Packets are remembered up to these limits. A report of an older one is ignored.
	historyAge     = 20 * time.Second
	historyPackets = 16384

	// longestPause is the most that a pause between two packets adds to the sending time.
	longestPause = 250 * time.Millisecond
	// recentWindow is long enough to even out the key frames.
	recentWindow = 2 * time.Second
)

// history remembers when each packet was sent. Packets are counted from zero, so that their numbers do not wrap.
type history struct {
	began    time.Time
	packets  ring.Ring[sentPacket]
	count    int64  // of all packets so far
	sequence uint16 // of the last
	bytes    int64
	resent   int64 // the bytes of retransmissions

	// active is the sending time: a clock that stands still while the app sends nothing. Receivers have nothing
	// to confirm then, so silence is measured on it.
	active   time.Duration
	activeAt time.Time // when it last ran
}

type sentPacket struct {
	at     time.Duration // since began
	bytes  int64         // of all packets up to and including this one
	resent int64         // the bytes of the retransmissions before it
}

func (h *history) add(now time.Time, sequence uint16, size int) {
	if h.count == 0 {
		h.began = now
	}
	at := now.Sub(h.began)
	h.runClock(now)
	h.count++
	h.sequence = sequence
	h.bytes += int64(size)
	*h.packets.Push() = sentPacket{at: at, bytes: h.bytes, resent: h.resent}
	for h.packets.Len() > historyPackets || at-h.packets.At(0).at > historyAge {
		h.packets.Pop()
	}
}

func (h *history) runClock(now time.Time) {
	if h.count > 0 {
		h.active += min(now.Sub(h.activeAt), longestPause)
	}
	h.activeAt = now
}

// find returns the number of the packet with a sequence number, if it is remembered.
func (h *history) find(sequence uint16) (number int64, ok bool) {
	back := int(h.sequence - sequence)
	return h.count - 1 - int64(back), back < h.packets.Len()
}

func (h *history) remembers(number int64) bool { return h.count-number <= int64(h.packets.Len()) }

// packet takes a number that find has given, or a later one.
func (h *history) packet(number int64) sentPacket {
	return *h.packets.At(h.packets.Len() - int(h.count-number))
}

// recentRate is the rate of new packets, up to the last one.
func (h *history) recentRate() float64 {
	if h.count == 0 {
		return 0
	}
	last := h.packet(h.count - 1)
	first := sort.Search(h.packets.Len(), func(i int) bool { return last.at-h.packets.At(i).at < recentWindow })
	return bitRate(float64(last.bytes-h.packets.At(first).bytes), recentWindow)
}

// age is how long ago a packet was sent.
func (h *history) age(now time.Time, number int64) time.Duration {
	return now.Sub(h.began) - h.packet(number).at
}
