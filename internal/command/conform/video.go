package conform

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
)

const (
	frameTime = time.Second / clip.FrameRate
	// shot is how many frames of the clip a step sends or expects.
	shot      = 10
	startCode = "\x00\x00\x01"
	asSent    = "pictures byte for byte as sent"
)

// nalUnits cuts an Annex B stream of H.264.
func nalUnits(stream []byte) (units [][]byte) {
	for unit := range bytes.SplitSeq(stream, []byte(startCode)) {
		unit = bytes.TrimRight(unit, "\x00")
		if len(unit) > 0 {
			units = append(units, unit)
		}
	}
	return units
}

func isPicture(unit []byte) bool {
	const nonIDRSlice, idrSlice = 1, 5
	unitType := unit[0] & 0x1f
	return unitType == nonIDRSlice || unitType == idrSlice
}

// pictures leaves out the parameter sets and other units that a sender may add or repeat.
func pictures(stream []byte) [][]byte {
	return slices.DeleteFunc(nalUnits(stream), func(unit []byte) bool { return !isPicture(unit) })
}

// shotOf returns the frames from a key frame on. Each second of the clip starts with one.
func shotOf(second int) [][]byte { return clip.AccessUnits()[second*clip.FrameRate:][:shot] }

func sameVideo(got []byte, second int) Check {
	have, want := pictures(got), pictures(bytes.Join(shotOf(second), nil))
	same := 0
	for i := range min(len(have), len(want)) {
		if bytes.Equal(have[i], want[i]) {
			same++
		}
	}
	return Check{
		Want: fmt.Sprintf("%d pictures, byte for byte as sent", shot), Got: fmt.Sprintf("%d pictures, %d of them as sent", len(have), same),
		Passed: len(have) == shot && same == shot,
	}
}

// sendVideo has the server forward a stream, from the start of a second of the clip.
func sendVideo(from stream, second int) steps {
	return one(ToClient, fmt.Sprintf("RTP: %d frames of H.264", shot), func(r *run, outcome *StepResult) error {
		first, err := r.bench.SendVideo(from.video, shotOf(second))
		outcome.Packet = packetOf(first)
		return err
	})
}

// shown has the user see those frames, and no others.
func shown(from stream, second int) steps {
	return one(ToUser, "Video shown", func(r *run, outcome *StepResult) error {
		if r.tester != nil {
			return r.askOverVideo(from, second*clip.FrameRate+shot, outcome)
		}
		return r.eventually(func() error {
			outcome.Checks = []Check{sameVideo(r.user.watched(from.user), second)}
			return unmet(outcome.Checks)
		})
	})
}

// askOverVideo goes on with the clip from a frame, at its own pace, until the tester has answered.
func (r *run) askOverVideo(from stream, next int, outcome *StepResult) error {
	playing, stop := context.WithCancel(r.ctx)
	sent := make(chan error, 1)
	go func() {
		frames := clip.AccessUnits()
		shutter := time.NewTicker(frameTime)
		defer shutter.Stop()
		var err error
		for ; err == nil && playing.Err() == nil; <-shutter.C {
			_, err = r.bench.SendVideo(from.video, [][]byte{frames[next%len(frames)]})
			next++
		}
		sent <- err
	}()
	err := r.tester.ask("Does the device show a moving test pattern with a running clock?", outcome)
	stop()
	outcome.Checks = []Check{unchecked("", asSent)}
	return errors.Join(<-sent, err)
}

func videoFrom(from stream) steps { return all(sendVideo(from, 0), shown(from, 0)) }

// expectVideo has the client send the camera's first frames. The bench objects to any packet on another
// SSRC than the granted one, or without permission.
func expectVideo() steps {
	s := one(ToServer, fmt.Sprintf("RTP: %d frames of H.264", shot), func(r *run, outcome *StepResult) error {
		frames, first, err := r.bench.ExpectVideo(shot)
		outcome.Packet = packetOf(first)
		video := bytes.Join(frames, nil)
		switch {
		case err != nil:
			return err
		case r.tester != nil: // whose camera shows what it likes
			count := len(pictures(video))
			outcome.Checks = []Check{holds("coded pictures", fmt.Sprint(count, " slices"), count > 0), unchecked("", asSent)}
		default:
			outcome.Checks = []Check{sameVideo(video, 0)}
		}
		return nil
	})
	s[0].dispensable = true
	return s
}

// cameraOff is long enough for the bench to notice video that goes on.
func cameraOff() steps { return silence(time.Second) }
