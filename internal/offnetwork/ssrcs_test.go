package offnetwork

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/secret"
	"github.com/mcvideo/mcvideo/internal/security/srtp"
)

func TestAPrivateCallsCipherHasRoomForAnyNumberOfTransmissions(t *testing.T) {
	key := srtp.Master{Key: secret.Random(16), Salt: secret.Random(12), MKI: make([]byte, srtp.Pairwise)}
	sealer, err := srtp.NewSealer(key, time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	next := newSSRCs()
	used := map[uint32]bool{}
	for i := range 10_000 {
		ssrc := next()
		used[ssrc] = true
		sequence, _ := sealer.NextSequence(ssrc)
		packet := binary.BigEndian.AppendUint16([]byte{0x80, 96}, sequence)
		packet = binary.BigEndian.AppendUint32(packet, uint32(i))
		packet = binary.BigEndian.AppendUint32(packet, ssrc)
		if _, err := sealer.SealRTP(nil, packet); err != nil {
			t.Fatalf("stream %d: %v", i, err)
		}
	}
	const byChance = 5
	if len(used) < ssrcsPerCall-byChance {
		t.Errorf("only %d SSRCs are used", len(used))
	}
	one, other := newSSRCs(), newSSRCs()
	if one() == other() {
		t.Error("two calls have the same SSRCs")
	}
}
