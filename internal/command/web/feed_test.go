package web

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func picture(n int, key bool, size int) client.Frame {
	unit := byte(0x41)
	if key {
		unit = 0x65
	}
	data := append([]byte{0, 0, 0, 1, unit}, bytes.Repeat([]byte{0x88}, size)...)
	return client.Frame{Codec: client.H264, Key: key, PTS: time.Duration(n) * time.Millisecond, Data: data}
}

func TestALateOrSlowReaderStartsAtTheLastKeyFrame(t *testing.T) {
	var f feed
	for n := range 25 {
		f.add(picture(n, n%10 == 0, 1))
	}
	for from, want := range map[int]int{-1: 20, 7: 20, 23: 23} {
		message, next, err := f.read(from)
		if err != nil || next != want+1 || must(decodeFrame(message)).PTS != time.Duration(want)*time.Millisecond {
			t.Errorf("from %d: got %x, %d, %v", from, message, next, err)
		}
	}
	if _, _, err := f.read(25); !errors.Is(err, errCaughtUp) {
		t.Errorf("past the end: %v", err)
	}
}

func TestAFeedWithoutKeyFramesStaysBounded(t *testing.T) {
	for _, size := range []int{1, 100 << 10} {
		var f feed
		for n := range 2 * maxFeedFrames {
			f.add(picture(n, n == 0, size))
			if _, _, err := f.read(n); err != nil {
				t.Fatalf("a reader that keeps up, at frame %d: %v", n, err)
			}
		}
		if _, _, err := f.read(-1); !errors.Is(err, errNeedsKey) || len(f.frames) > maxFeedFrames || len(bytes.Join(f.frames, nil)) > maxFeedBytes {
			t.Errorf("%d frames of %d bytes are kept; a new reader gets %v", len(f.frames), size, err)
		}
	}
}

func TestSoundRidesOutABurstAndALateReaderGetsOnlyTheNewest(t *testing.T) {
	var f feed
	const count = 3 * maxFeedSounds
	for n := range count {
		f.add(client.Frame{Codec: client.Opus, Key: true, PTS: time.Duration(n) * time.Millisecond, Data: []byte{0x08}})
	}
	for from, want := range map[int]int{-1: count - 1, count - maxFeedSounds - 1: count - 1, count - maxFeedSounds: count - maxFeedSounds} {
		message, next, err := f.read(from)
		if err != nil || next != want+1 || must(decodeFrame(message)).PTS != time.Duration(want)*time.Millisecond {
			t.Errorf("from %d: got %x, %d, %v", from, message, next, err)
		}
	}
}
