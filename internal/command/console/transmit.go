package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/event"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// openPatience is how long a command waits for its file. A pipe or a camera that takes longer is opened
// while later lines run, since one of them may be an alert.
const openPatience = time.Second

// player sends one file. console.mu guards it.
type player struct {
	cancel       context.CancelFunc
	transmission *client.Transmission // nil until the file is open
}

func (call *call) stopPlayer() {
	if call.player != nil {
		call.player.cancel()
		call.player = nil
	}
}

func (c *console) transmit(cmd command) error {
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	if len(cmd.args) == 0 {
		transmission, err := call.RequestTransmission(client.TransmitOptions{})
		if err == nil {
			cmd.await(transmission.Wait)
		}
		return err
	}

	c.mu.Lock()
	if call.player != nil {
		c.mu.Unlock()
		return errors.New("a file is playing already: stop it first")
	}
	ctx, cancel := context.WithCancel(c.ctx)
	p := &player{cancel: cancel}
	call.player = p
	c.mu.Unlock()

	asked := make(chan struct{})
	var unasked error // why no request was made, once asked is closed
	cmd.await(func(ctx context.Context) error {
		<-asked
		if unasked != nil {
			return unasked
		}
		return p.transmission.Wait(ctx)
	})
	c.players.Go(func() {
		defer cancel()
		source, err := mediafile.Open(ctx, cmd.args[0], c.notice)
		if err == nil {
			defer source.Close()
			err = c.requestTransmission(ctx, call, p, source)
		}
		if err != nil {
			c.abandon(call, p, err)
		}
		unasked = err
		close(asked)
		if err == nil {
			c.play(ctx, call.Call, p.transmission, source)
		}
	})
	select {
	case <-asked:
	case <-time.After(openPatience):
	}
	return nil
}

// requestTransmission holds the lock, so that a stop command cannot come between its check and its request.
func (c *console) requestTransmission(ctx context.Context, call *call, p *player, source *mediafile.Source) (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := errors.Join(ctx.Err(), checkVideo(source, call.Codecs())); err != nil {
		return err
	}
	p.transmission, err = call.RequestTransmission(client.TransmitOptions{})
	return err
}

// abandon reports a file that never got as far as a request, unless the user has stopped it meanwhile.
func (c *console) abandon(call *call, p *player, err error) {
	c.mu.Lock()
	wanted := call.player == p && c.ctx.Err() == nil
	if wanted {
		call.player = nil
	}
	c.mu.Unlock()
	if wanted {
		c.fail("transmit", err, "transmission")
	}
}

// play sends the source once the transmission is granted. It then ends the transmission, also after a failure.
func (c *console) play(ctx context.Context, call *client.Call, transmission *client.Transmission, source *mediafile.Source) {
	err := transmission.Wait(ctx)
	if err == nil {
		_, err = Play(ctx, call, transmission, source, c.notice)
		if err != nil && ctx.Err() == nil && !errors.Is(err, client.ErrNotGranted) {
			c.fail("transmit", err, "")
		}
	}
	_ = transmission.End(ctx) // the outcome is an event
}

// Play writes a source to a granted transmission in real time, and returns the number of pictures.
// It leaves out sound that the call cannot carry.
func Play(ctx context.Context, call *client.Call, transmission *client.Transmission, source *mediafile.Source, notify func(string)) (pictures int, err error) {
	codecs := call.Codecs()
	if err := checkVideo(source, codecs); err != nil {
		return 0, err
	}
	if source.Audio != "" && !slices.Contains(codecs, client.Codec(source.Audio)) {
		notify(fmt.Sprintf("the sound is left out: it is %s, and the call has %v; call with --audio-codec %[1]s to send it", source.Audio, codecs))
	}
	source.CheckOrientation(call.Formats(), notify)
	awaitingKey := false
	err = mediafile.Play(ctx, source, func(frame mediaplan.Frame) error {
		video := frame.Codec.IsVideo()
		keyPicture := video && frame.Key
		if awaitingKey && !keyPicture {
			return nil
		}
		err := transmission.WriteFrame(mediafile.ToClient(frame))
		if !video && errors.Is(err, client.ErrNoCommonMedia) {
			return nil // the client tells of it, by an event
		}
		if err == nil && video {
			pictures++
		}
		// While the transmission is back in the queue, the file plays on unsent. Sending resumes at a key frame.
		awaitingKey = errors.Is(err, client.ErrNotGranted) && !isOver(transmission)
		if awaitingKey {
			return nil
		}
		return err
	})
	return pictures, err
}

func isOver(transmission *client.Transmission) bool {
	select {
	case <-transmission.Done():
		return true
	default:
		return false
	}
}

// checkVideo passes a call that is still being set up, and so has no codecs yet.
func checkVideo(source *mediafile.Source, codecs []client.Codec) error {
	if len(codecs) > 0 && !slices.Contains(codecs, client.Codec(source.Video)) {
		return fmt.Errorf("the video is %s, and the call has %v: convert it, or call with --video-codec %[1]s", source.Video, codecs)
	}
	return nil
}

func (c *console) stop(cmd command) error {
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	c.mu.Lock()
	playing := call.player != nil
	call.stopPlayer()
	c.mu.Unlock()

	if transmission := call.Transmission(); transmission != nil {
		cmd.await(transmission.End) // it ends at once, and the second call only waits for the server
		return event.Begin(transmission.End)
	}
	if !playing {
		return errors.New("there is no transmission")
	}
	return nil
}
