package web

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	maxCameraFrame   = 2 << 20
	maxCameraBacklog = 16 // frames of the picture, and as many of the sound
)

// serveCamera transmits the frames that the page encodes once the view shows the grant.
func (c *Console) serveCamera(s socket, r *http.Request) error {
	if !c.sending.TryLock() {
		return errSending
	}
	defer c.sending.Unlock()

	open, closed := context.WithCancel(r.Context())
	defer closed()
	s.SetReadLimit(maxCameraFrame)
	pictures := make(chan []byte, maxCameraBacklog)
	sounds := make(chan []byte, maxCameraBacklog)
	go func() {
		defer closed()
		readCamera(r.Context(), s, pictures, sounds)
	}()
	return c.transmit(open, r, "camera", client.H264, func(ctx context.Context, _ *client.Call, write func(client.Frame) error) error {
		// A picture may wait to be paced out, and the sound must not wait behind it.
		ctx, stop := context.WithCancelCause(ctx)
		var players sync.WaitGroup
		players.Go(func() { stop(playMicrophone(ctx, sounds, write)) })
		players.Go(func() { stop(playCamera(ctx, pictures, write)) })
		players.Wait()
		return context.Cause(ctx)
	})
}

// readCamera never waits for room, which would keep it from noticing that the page has closed. So a frame that
// finds its queue full is dropped, and so are the pictures after it up to the next key frame.
func readCamera(ctx context.Context, s socket, pictures, sounds chan<- []byte) {
	lost := false
	for {
		_, message, err := s.Read(ctx)
		switch {
		case err != nil:
			return
		case isSound(message):
			offer(sounds, message)
		case !lost || isKeyFrame(message):
			lost = !offer(pictures, message)
		}
	}
}

func offer(queue chan<- []byte, message []byte) (taken bool) {
	select {
	case queue <- message:
		return true
	default:
		return false
	}
}

// playCamera gives up on a page that has frozen, which would keep others waiting in the queue.
func playCamera(ctx context.Context, pictures <-chan []byte, write func(client.Frame) error) error {
	for {
		select {
		case message := <-pictures:
			if err := writeMessage(message, write); err != nil {
				return err
			}
		case <-time.After(pagePatience):
			return plainly(fmt.Sprintf("the camera gave no picture for %v", pagePatience))
		case <-ctx.Done():
			return nil
		}
	}
}

func playMicrophone(ctx context.Context, sounds <-chan []byte, write func(client.Frame) error) error {
	for {
		select {
		case message := <-sounds:
			if err := writeMessage(message, write); err != nil {
				return err
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func writeMessage(message []byte, write func(client.Frame) error) error {
	frame, err := decodeFrame(message)
	if err != nil {
		return err
	}
	return write(frame)
}
