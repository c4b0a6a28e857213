package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// microphone stands in for a device's speech encoder. It repeats the frames of a file. A real one keeps to the
// modes that Call.Formats allows.
type microphone [][]byte

const speechInterval = 20 * time.Millisecond

func loadMicrophone(path string) (microphone, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	data, isAMRWB := bytes.CutPrefix(data, []byte("#!AMR-WB\n"))
	if !isAMRWB || len(data) == 0 {
		return nil, fmt.Errorf("%s has no AMR-WB sound", path)
	}
	// These are the sizes by frame type, with the header byte. The types with 0 are not in use.
	sizes := [16]int{18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 0, 0, 0, 0, 1, 1}
	var frames microphone
	for len(data) > 0 {
		size := sizes[data[0]>>3&0xf]
		if size == 0 || size > len(data) {
			return nil, fmt.Errorf("%s: frame %d is not AMR-WB, or is cut short", path, len(frames)+1)
		}
		frames = append(frames, data[:size])
		data = data[size:]
	}
	return frames, nil
}

func (m microphone) capture(ctx context.Context, epoch time.Time, deliver func(client.Frame)) {
	every(ctx, epoch, speechInterval, func(pts time.Duration) {
		deliver(client.Frame{Codec: client.AMRWB, Data: m[int(pts/speechInterval)%len(m)], PTS: pts})
	})
}
