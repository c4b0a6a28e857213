package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// camera stands in for a device's encoder. It repeats the frames of a file.
type camera [][]byte

const frameInterval = time.Second / 25

func loadCamera(path string) (camera, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var frames camera
	var frame []byte
	hasPicture := false
	for _, unit := range bytes.Split(data, []byte{0, 0, 1})[1:] {
		unit = bytes.TrimRight(unit, "\x00")
		if len(unit) < 2 {
			continue
		}
		// A frame runs until a unit that is not a further slice of its picture.
		isSlice := unit[0]&0x1f == 1 || unit[0]&0x1f == 5
		isFirstSlice := unit[1]&0x80 != 0
		if hasPicture && (!isSlice || isFirstSlice) {
			frames = append(frames, frame)
			frame = nil
		}
		frame = append(frame, 0, 0, 0, 1)
		frame = append(frame, unit...)
		hasPicture = isSlice
	}
	if hasPicture {
		frames = append(frames, frame)
	}
	if len(frames) == 0 {
		return nil, fmt.Errorf("%s has no H.264 pictures in Annex B form", path)
	}
	return frames, nil
}

// film hands over frames in real time, until ctx ends or one is refused.
func (c camera) film(ctx context.Context, write func(client.Frame) error) error {
	tick := time.Tick(frameInterval)
	for n := 0; ; n++ {
		if err := write(client.Frame{Data: c[n%len(c)], PTS: time.Duration(n) * frameInterval}); err != nil {
			return err
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return nil
		}
	}
}
