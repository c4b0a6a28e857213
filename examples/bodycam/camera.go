package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// camera stands in for a device's encoder. It repeats the frames of a file, which it cannot encode anew. So it
// answers a request for a key frame by skipping to the next, and keeps to a bit rate by playing more slowly.
type camera struct {
	frames    []client.Frame
	keyWanted atomic.Bool
	bitRate   atomic.Int64
}

const frameInterval = time.Second / 25

func loadCamera(path string) (*camera, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	const slice, idrSlice = 1, 5
	var frames []client.Frame
	frame := client.Frame{Codec: client.H264}
	hasPicture := false
	for _, unit := range bytes.Split(data, []byte{0, 0, 1})[1:] {
		unit = bytes.TrimRight(unit, "\x00")
		if len(unit) < 2 {
			continue
		}
		// A frame runs until a unit that is not a further slice of its picture.
		kind := unit[0] & 0x1f
		isSlice := kind == slice || kind == idrSlice
		isFirstSlice := unit[1]&0x80 != 0
		if hasPicture && (!isSlice || isFirstSlice) {
			frames = append(frames, frame)
			frame = client.Frame{Codec: client.H264}
		}
		frame.Data = append(frame.Data, 0, 0, 0, 1)
		frame.Data = append(frame.Data, unit...)
		frame.Key = kind == idrSlice
		hasPicture = isSlice
	}
	if hasPicture {
		frames = append(frames, frame)
	}
	if !slices.ContainsFunc(frames, isKey) {
		return nil, fmt.Errorf("%s has no H.264 key frame in Annex B form", path)
	}
	return &camera{frames: frames}, nil
}

func (c *camera) forceKeyFrame() { c.keyWanted.Store(true) }

func (c *camera) setBitRate(bitsPerSecond int) { c.bitRate.Store(int64(bitsPerSecond)) }

func (c *camera) capture(ctx context.Context, epoch time.Time, deliver func(client.Frame)) {
	position := 0
	credit := 0.0 // the bits that the rate still allows
	every(ctx, epoch, frameInterval, func(pts time.Duration) {
		rate := float64(c.bitRate.Load())
		credit = min(credit+rate*frameInterval.Seconds(), rate)
		if rate == 0 {
			credit = 0
		}
		if credit < 0 {
			return
		}
		if c.keyWanted.Swap(false) {
			for !c.frames[position].Key {
				position = (position + 1) % len(c.frames)
			}
		}
		frame := c.frames[position]
		frame.PTS = pts
		deliver(frame)
		position = (position + 1) % len(c.frames)
		credit -= float64(8 * len(frame.Data))
	})
}

// every calls tick in real time until ctx ends. A late tick keeps its time, as a frame does that waits in a driver.
func every(ctx context.Context, epoch time.Time, interval time.Duration, tick func(sinceEpoch time.Duration)) {
	for due := time.Duration(0); ; due += interval {
		select {
		case <-time.After(time.Until(epoch.Add(due))):
			tick(due)
		case <-ctx.Done():
			return
		}
	}
}
