package conform

import (
	"bytes"
	"sync"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

const (
	// captureLimit bounds the bytes that a case keeps of its signalling, and again of its media, so that a camera
	// which runs while a tester thinks does not crowd out the BYE.
	captureLimit = 16 << 20
	// packetCost is about what a packet takes beside its data.
	packetCost = 128
)

// recorder keeps the packets that pass a bench.
type recorder struct {
	mu                sync.Mutex
	packets           []client.Packet
	signalling, media int // bytes
	dropped           int
}

func (r *recorder) add(p network.Packet) {
	r.mu.Lock()
	defer r.mu.Unlock()
	used := &r.signalling
	if p.Protocol == network.RTP || p.Protocol == network.RTCP {
		used = &r.media
	}
	if *used >= captureLimit {
		r.dropped++
		return
	}
	*used += len(p.Data) + packetCost
	p.Data = bytes.Clone(p.Data)
	r.packets = append(r.packets, *packetOf(p))
}

// take returns the packets since the last take, and how many more there were.
func (r *recorder) take() (packets []client.Packet, dropped int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	packets, dropped = r.packets, r.dropped
	r.packets = nil
	r.signalling, r.media, r.dropped = 0, 0, 0
	return packets, dropped
}
