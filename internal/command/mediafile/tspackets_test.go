package mediafile

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"slices"
	"testing"
)

// tsFiller is packets that go on with a payload, and never end it.
func tsFiller(pid uint16, count int) (packets []byte) {
	for i := range count {
		packets = append(packets, tsSync, byte(pid>>8), byte(pid), 0x10|byte(i%16))
		packets = append(packets, make([]byte, tsPacketSize-4)...)
	}
	return packets
}

func TestOnlyTheTracksThatAreSentReachTheDemultiplexer(t *testing.T) {
	const video, data, null = 0x100, 0x200, 0x1fff
	input := slices.Concat(tsFiller(data, 3), tsFiller(video, 2), []byte("noise"), tsFiller(null, 3), tsFiller(video, 1))
	packets := &tsPackets{input: bufio.NewReader(bytes.NewReader(input))}
	packets.want(video)
	equal(t, must(io.ReadAll(packets)), slices.Concat(tsFiller(video, 2), tsFiller(video, 1)))
}

func TestSoundThatNeverEndsIsRefusedThoughTheVideoGoesOn(t *testing.T) {
	const sound = 0x101 // as ffmpeg numbers the second track
	start := must(os.ReadFile(encode(t, pattern+tone+x264+" -c:a libopus -f mpegts")))
	silent, filler := must(os.ReadFile(encode(t, pattern+x264+" -f mpegts"))), tsFiller(sound, 1<<13)
	pieces := []io.Reader{bytes.NewReader(start)}
	for range maxSearch/len(filler) + 1 {
		pieces = append(pieces, bytes.NewReader(silent), bytes.NewReader(filler))
	}
	source, err := NewSource(t.Context(), io.MultiReader(pieces...), "endless", nil)
	for err == nil {
		_, err = source.Next()
	}
	mentions(t, err, "64 MiB of it hold no frame")
}
