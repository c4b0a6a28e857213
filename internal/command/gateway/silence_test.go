package gateway

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// speaker is an output that keeps the sound.
type speaker struct {
	screen
	heard []client.Frame
}

func (s *speaker) write(frame client.Frame) error {
	if !frame.Codec.IsVideo() {
		s.heard = append(s.heard, frame)
	}
	return nil
}

func listen(t *testing.T, r *relay, a address) *speaker {
	found, carried, _ := r.find(t.Context(), a)
	s := &speaker{}
	r.add(found, client.H264, carried.audio, s)
	return s
}

// speak sends pictures, each with a frame of sound that is late by 100 ms. It counts the reports of unheard sound.
func (s *sender) speak(count int, codec client.Codec) (reports int) {
	for range count {
		run(1, s)
		sound := client.Frame{Codec: codec, Data: []byte("speech"), PTS: s.kept[len(s.kept)-1].PTS - 100*time.Millisecond}
		unheard := s.relay.write(s.feed, sound)
		if unheard {
			reports++
		}
	}
	return reports
}

func TestAReaderThatAlwaysWantsSoundHearsSilenceAndThenAllOfIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		s := newSender(r, unit7, 1)
		run(25, s)
		wall := listen(t, r, address{user: unit7, alwaysSound: true})
		run(51, s)
		if want := int((2*time.Second-silenceLag)/silenceLength) + 1; len(wall.heard) != want {
			t.Errorf("%d frames of silence in 2 s, want %d", len(wall.heard), want)
		}
		wall.heard = wall.heard[len(wall.heard)-1:]
		reports := s.speak(50, client.AMRWB)
		isSilence := func(f client.Frame) bool { return string(f.Data) != "speech" }
		first := slices.IndexFunc(wall.heard, func(f client.Frame) bool { return !isSilence(f) })
		if first < 0 || len(wall.heard[first:]) != 50 || slices.ContainsFunc(wall.heard[first:], isSilence) || reports != 0 {
			t.Fatalf("%d reports, and it hears %v", reports, wall.heard)
		}
		run(50, s)
		s.relay.write(s.feed, client.Frame{Codec: client.AMRWB, Data: []byte("speech"), PTS: s.kept[len(s.kept)-1].PTS - 2*silenceLag}) // its place is taken
		for i, frame := range wall.heard[1:] {
			if frame.PTS < wall.heard[i].PTS+silenceLength {
				t.Fatalf("sound at %v follows that at %v", frame.PTS, wall.heard[i].PTS)
			}
		}
		if !isSilence(wall.heard[len(wall.heard)-1]) || wall.closed.Load() {
			t.Error("no silence follows the sound")
		}
		s.speak(5, client.Opus)
		if !wall.closed.Load() {
			t.Error("the reader is kept for another codec")
		}
	})
}

func TestAReaderThatCameBeforeTheSoundKeepsItsPictureAndIsReportedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		s := newSender(r, unit7, 1)
		run(25, s)
		early := listen(t, r, address{user: unit7})
		run(25, s)
		if reports := s.speak(50, client.AMRWB); reports != 1 || len(early.heard) > 0 || early.closed.Load() {
			t.Errorf("%d reports; it hears %v; closed: %v", reports, early.heard, early.closed.Load())
		}
	})
}
