package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	maxFile        = 128 << 20
	uploadPatience = time.Minute
	// endPatience is how long frames that are already written may still go out.
	endPatience = 500 * time.Millisecond
)

var errSending = plainly("a transmission is under way already: stop it first")

// sender is our transmission. It lives no longer than the WebSocket that feeds it, so it ends with its page.
type sender struct {
	senderView
	transmission *client.Transmission
	stop         context.CancelFunc
}

// source writes frames until it has no more or ctx ends. It may write the sound from a second goroutine.
type source func(ctx context.Context, call *client.Call, write func(client.Frame) error) error

// serveFile transmits the video of the file that is the page's one message.
func (c *Console) serveFile(s socket, r *http.Request) error {
	if !c.sending.TryLock() {
		return errSending
	}
	defer c.sending.Unlock()

	upload, cancel := context.WithTimeout(r.Context(), uploadPatience)
	defer cancel()
	s.SetReadLimit(maxFile)
	_, data, err := s.Read(upload)
	if err != nil {
		return err
	}
	open := s.CloseRead(r.Context())
	notify := func(text string) { c.update(func(b *board) { b.notify(newNotice(text, nil, whileInCall(nil))) }) }
	file, err := mediafile.NewSource(open, bytes.NewReader(data), r.URL.Query().Get("name"), notify)
	if err != nil {
		return plainError{err}
	}
	defer file.Close()
	return c.transmit(open, r, "file", client.Codec(file.Video), func(ctx context.Context, call *client.Call, write func(client.Frame) error) error {
		file.CheckOrientation(call.Formats(), notify)
		return mediafile.Play(ctx, file, func(frame mediaplan.Frame) error { return write(mediafile.ToClient(frame)) })
	})
}

// transmit asks to transmit on the request's call, plays the source once granted, and ends the transmission
// whatever happens. What goes out shows on the wall.
func (c *Console) transmit(ctx context.Context, r *http.Request, name string, codec client.Codec, play source) error {
	id, _ := strconv.Atoi(r.PathValue("call")) // a bad number gives 0, which no call has
	call, err := c.call(id)
	if err != nil {
		return err
	}
	if agreed := call.Codecs(); len(agreed) > 0 && !slices.Contains(agreed, codec) {
		return plainly(fmt.Sprintf("the %s gives %s, but the call carries %s: see --video-codec", name, codec, agreed[0]))
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &sender{senderView: senderView{Call: id, Source: name, State: client.TransmissionRequested}, stop: stop}
	// Under the board's lock, the transmission's first event cannot come before the sender is known.
	c.update(func(b *board) {
		s.transmission, err = call.RequestTransmission(client.TransmitOptions{})
		if err == nil {
			b.sender = s
		}
	})
	if err != nil {
		return err
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		c.endTransmission(ctx, s)
	}()
	if s.transmission.Wait(ctx) == nil { // a refusal is told by its event
		err = c.playOnWall(ctx, s, play)
	}
	if ctx.Err() != nil {
		err = nil
	}
	stop()
	<-ended
	c.update(func(b *board) { b.sender = nil })
	return err
}

// endTransmission does not wait for the source, which may be held up in a write.
func (c *Console) endTransmission(ctx context.Context, s *sender) {
	select {
	case <-ctx.Done():
	case <-s.transmission.Done():
	}
	s.stop()
	flush, cancel := context.WithTimeout(context.WithoutCancel(ctx), endPatience)
	defer cancel()
	_ = s.transmission.End(flush) // it ends whatever the server says
}

func (c *Console) playOnWall(ctx context.Context, s *sender, play source) error {
	echo := &feed{wantKey: func() { c.update(func(*board) { s.KeyFrames++ }) }}
	own := &tile{tileView: tileView{Call: s.Call, User: c.options.Client.User, Own: true, State: client.ReceptionGranted}, feed: echo}
	c.update(func(b *board) {
		s.State = client.TransmissionGranted
		own.ID = b.nextID()
		b.tiles = append(b.tiles, own)
	})
	defer c.update(func(b *board) { b.tiles = slices.DeleteFunc(b.tiles, func(t *tile) bool { return t == own }) })
	defer echo.close()
	// While the transmission is back in the queue, the source plays on unsent. Sending resumes at a key frame.
	awaitingKey := false
	noteSound := sync.OnceFunc(func() { c.update(func(*board) { s.Sound = true }) })
	return play(ctx, s.transmission.Call(), func(frame client.Frame) error {
		if !frame.Codec.IsVideo() {
			err := s.transmission.WriteFrame(frame)
			if err == nil {
				noteSound()
			}
			// The picture goes on in a call that does not carry the sound, which an event tells the user.
			if errors.Is(err, client.ErrNotGranted) || errors.Is(err, client.ErrNoCommonMedia) {
				return nil
			}
			return err
		}
		if awaitingKey && !frame.Key {
			return nil
		}
		err := s.transmission.WriteFrame(frame)
		awaitingKey = errors.Is(err, client.ErrNotGranted)
		if awaitingKey {
			return nil
		}
		if err == nil {
			echo.add(frame)
		}
		return err
	})
}
