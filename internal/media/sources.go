package media

import (
	"slices"
	"sync"
	"time"
)

// [Config.OnSource] hears of each SSRC once in a sourceInterval, and of maxSources at most on each track.
const (
	sourceInterval = 250 * time.Millisecond
	maxSources     = 64
)

// heardSources are the SSRCs of a track that have been reported in the present interval.
type heardSources struct {
	mu    sync.Mutex
	since time.Time
	ssrcs []uint32
}

// reportSource tells who is sending, so that no packet need pass the loop for that.
func (s *Session) reportSource(now time.Time, k kind, ssrc uint32) {
	if s.config.OnSource == nil {
		return
	}
	isNews := s.heard[k].add(now, ssrc)
	if isNews {
		s.config.OnSource(ssrc, k == video)
	}
}

func (h *heardSources) add(now time.Time, ssrc uint32) (added bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if now.Sub(h.since) >= sourceInterval {
		h.since = now
		h.ssrcs = h.ssrcs[:0]
	}
	if len(h.ssrcs) == maxSources || slices.Contains(h.ssrcs, ssrc) {
		return false
	}
	h.ssrcs = append(h.ssrcs, ssrc)
	return true
}
