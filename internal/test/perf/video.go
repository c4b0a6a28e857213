package main

import (
	"bytes"
	"math/rand/v2"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	mtu        = 1200 // the client's default
	frameRate  = 30
	frameTime  = time.Second / frameRate
	frameTicks = 90000 / frameRate

	largeFrame = 30000
	pacedFrame = 2000000 / 8 / frameRate
)

// picture makes an H.264 frame of one slice. It is noise, as coded video nearly is, with no start code in it.
func picture(size int, key bool) []byte {
	frame := []byte{0, 0, 0, 1, 0x41, 0x9a}
	if key {
		frame = []byte{0, 0, 0, 1, 0x67, 0x42, 0xe0, 0x1f, 0, 0, 0, 1, 0x68, 0xce, 0, 0, 0, 1, 0x65, 0x88}
	}
	for random := rand.New(rand.NewPCG(1, 2)); len(frame) < size-1; {
		next := byte(random.Uint32())
		if bytes.HasSuffix(frame, []byte{0}) {
			next |= 4
		}
		frame = append(frame, next)
	}
	return append(frame, 0x80)
}

// encoder returns a source of frames at 2 Mbit/s, all of one size, with a key frame each second.
func encoder() func() []byte {
	key, other := picture(pacedFrame, true), picture(pacedFrame, false)
	count := 0
	return func() []byte {
		count++
		if count%frameRate == 0 {
			return key
		}
		return other
	}
}

// writerOf returns a function that writes a transmission's next frame.
func writerOf(tx *client.Transmission) func([]byte) error {
	var pts time.Duration
	return func(frame []byte) error {
		pts += frameTime
		return tx.WriteFrame(client.Frame{Data: frame, PTS: pts})
	}
}
