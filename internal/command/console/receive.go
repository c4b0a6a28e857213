package console

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// flushPatience is how long the end of a reception waits for its file. Later events wait with it, so a
// stuck disk or pipe must not hold it for good.
const flushPatience = 3 * time.Second

// recording is a reception that goes to a file.
type recording struct{ done chan struct{} }

func (c *console) receive(cmd command) error {
	call, stream, err := c.stream(cmd)
	if err != nil {
		return err
	}
	if len(cmd.args) == 1 {
		reception, err := stream.Request(client.ReceiveOptions{})
		if err == nil {
			cmd.await(reception.Wait)
		}
		return err
	}
	if c.options.Service != nil {
		return errRecordsAll
	}
	if err := checkRecordable(cmd.args[1]); err != nil {
		return err
	}

	// The lock keeps the reception's end from being told before its recording is known.
	c.mu.Lock()
	defer c.mu.Unlock()
	running := stream.Reception()
	if call.recordings[running] != nil {
		return fmt.Errorf("%s is being recorded already", stream.User())
	}
	reception, err := stream.Request(client.ReceiveOptions{})
	if err != nil {
		return err
	}
	r := &recording{done: make(chan struct{})}
	call.recordings[reception] = r
	go func() {
		defer close(r.done)
		if running != nil {
			reception.RequestKeyFrame() // the frames so far may be gone
		}
		if _, err := Record(reception, cmd.args[1], c.notice); err != nil {
			c.fail("receive", err, "")
		}
	}()
	return nil
}

// checkRecordable finds what would stop a recording, and leaves the disk as it was.
func checkRecordable(name string) error {
	if !among(strings.ToLower(filepath.Ext(name)), ".mp4 .m4v .h264 .264 .avc .h265 .265 .hevc") {
		return fmt.Errorf("FILE: expected a name that ends in .mp4 (with sound), .h264 or .h265, got %q", name)
	}
	info, err := os.Lstat(name)
	if err != nil {
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		return errors.Join(file.Close(), os.Remove(name))
	}
	if !info.Mode().IsRegular() && !info.IsDir() {
		return nil // opening and closing a pipe would give its reader the end of the file
	}
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// Record writes a reception to a file until it ends, and returns the number of pictures. The file is made only
// once the reception is granted, and one that exists is replaced only by a picture.
func Record(reception *client.Reception, name string, notify func(string)) (pictures int, err error) {
	ctx := context.Background()
	if reception.Wait(ctx) != nil {
		return 0, nil
	}
	sink, err := mediafile.Create(name, notify)
	if err != nil {
		return 0, err
	}
	for {
		frame, over := reception.ReadFrame(ctx)
		if over != nil {
			return pictures, sink.Close()
		}
		if err := sink.WriteFrame(mediafile.FromClient(frame)); err != nil {
			return pictures, errors.Join(err, sink.Close())
		}
		if frame.Codec.IsVideo() {
			pictures++
		}
	}
}

// finishRecording waits until the file of a reception that is over is whole.
func (c *console) finishRecording(in *client.Call, reception *client.Reception) {
	var r *recording
	c.withCall(in, func(call *call) {
		r = call.recordings[reception]
		delete(call.recordings, reception)
	})
	if r == nil {
		return
	}
	select {
	case <-r.done:
	case <-time.After(flushPatience):
		c.fail("receive", fmt.Errorf("the recording of %s is not whole: its file takes no data", reception.Stream().User()), "")
	}
}

func (c *console) drop(cmd command) error {
	_, stream, err := c.stream(cmd)
	if err != nil {
		return err
	}
	reception := stream.Reception()
	if reception == nil {
		return fmt.Errorf("%s is not being received", stream.User())
	}
	return cmd.begin(reception.End)
}

// stream returns the stream of the user that a command names first. "any" is the oldest, which may have no user.
func (c *console) stream(cmd command) (*call, *client.Stream, error) {
	call, err := c.target(cmd)
	if err != nil {
		return nil, nil, err
	}
	var senders []string
	for _, stream := range call.Streams() {
		if message.SameURI(stream.User(), cmd.args[0]) || strings.EqualFold(cmd.args[0], "any") {
			return call, stream, nil
		}
		senders = append(senders, stream.User())
	}
	return nil, nil, fmt.Errorf("%s is not transmitting in call %d; streams: %s", cmd.args[0], call.ID(), plain(senders))
}
