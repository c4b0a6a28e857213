package client

import (
	"cmp"
	"fmt"
)

// Backlog says what becomes of frames that are written faster than they can be sent: on a narrow link, or when
// the app writes what it had recorded before the grant.
type Backlog string

// The choices of [MediaConfig.Backlog].
const (
	// WholeBacklog sends every frame, however late. WriteFrame waits while the queue is full.
	WholeBacklog Backlog = "whole"
	// NewestPicture drops the frames that wait once they span more than 0.7 s. Video goes on from the next key
	// frame, which [KeyFrameWanted] asks for.
	NewestPicture Backlog = "newest"
)

// DeliveryChanged says that no video is known to get through, or that it does again. The transmission goes on.
// A stall means that the socket takes nothing, or that the receivers who reported have all stopped confirming
// packets: the link is out, or the last viewer has left and the server makes no reports of its own.
// It also comes for a hold: see [HoldChanged].
type DeliveryChanged struct {
	Transmission *Transmission
	Stalled      bool
}

func (DeliveryChanged) event() {}

// The range of the bit rates that an app may set.
const lowestBitRate, highestBitRate = 16_000, 1_000_000_000

func (m *MediaConfig) checkRates(c *checker) {
	within := func(field string, rate, least, most int) {
		c.want(rate == 0 || (rate >= least && rate <= most), field, fmt.Sprintf("%d to %d bits a second", least, most), rate)
	}
	within("Media.MaxBitRate", m.MaxBitRate, lowestBitRate, highestBitRate)
	most := cmp.Or(m.MaxBitRate, highestBitRate)
	within("Media.MinBitRate", m.MinBitRate, lowestBitRate, most)
	within("Media.StartBitRate", m.StartBitRate, cmp.Or(m.MinBitRate, lowestBitRate), most)
	c.want(m.Backlog == "" || m.Backlog == WholeBacklog || m.Backlog == NewestPicture, "Media.Backlog", "whole or newest", m.Backlog)
}
