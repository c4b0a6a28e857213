package sipcall_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/command/console"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
)

// The file is played as the console's transmit command plays it.
func TestRFC3264_8_4_AFileThatIsHeldPlaysOnAndResumesAtAKeyFrame(t *testing.T) {
	name := filepath.Join(t.TempDir(), "clip.h264")
	whileTransmitting(t, talkingSDP, func(c *heldCall) {
		c.check(os.WriteFile(name, clip.H264(), 0o600))
		source, err := mediafile.Open(c.Context(), name, func(string) {})
		c.check(err)
		defer source.Close()
		played := make(chan error)
		go func() {
			_, err := console.Play(c.Context(), c.call, c.tx, source, func(string) {})
			played <- err
		}()

		time.Sleep(500 * time.Millisecond)
		c.offer("INVITE", holds["sendonly for the session"].offer)
		before := c.packets(c.video)
		time.Sleep(time.Second)
		equal(c.peer, "packets in the hold", len(c.packets(c.video)), 0)
		c.offer("INVITE", talkingSDP)
		c.check(<-played)

		after := c.packets(c.video)
		if len(before) == 0 || len(after) == 0 {
			c.Fatalf("%d packets before the hold, and %d after", len(before), len(after))
		}
		const stapA, sps = 24, 7
		last, next := before[len(before)-1], after[0]
		equal(c.peer, "the first units after the hold", []byte{next[12] & 0x1f, next[15] & 0x1f}, []byte{stapA, sps})
		equal(c.peer, "the step in sequence numbers", binary.BigEndian.Uint16(next[2:])-binary.BigEndian.Uint16(last[2:]), 1)
		equal(c.peer, "the clock has run on", binary.BigEndian.Uint32(next[4:])-binary.BigEndian.Uint32(last[4:]) > 90000, true)
		equal(c.peer, "the transmission", c.call.Transmission(), c.tx)
	})
}
