package mobile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// The codecs that a client carries. The app encodes and decodes.
const (
	CodecH264  = "H264"
	CodecH265  = "H265"
	CodecAMRWB = "AMR-WB"
	CodecOpus  = "opus"
)

// Transmission is one turn at sending. A call has one at a time.
type Transmission struct {
	CallID int

	transmission *client.Transmission
}

func wrapTransmission(t *client.Transmission) *Transmission {
	if t == nil {
		return nil
	}
	return &Transmission{t.Call().ID(), t}
}

// Transmit asks to transmit, unless that is asked or granted already. EventTransmission follows.
func (c *Call) Transmit() (*Transmission, error) { return c.RequestTransmission(0) }

// RequestTransmission is Transmit with a priority from 0, which is normal, to 255. It is capped at the one agreed for
// the call.
func (c *Call) RequestTransmission(priority int) (*Transmission, error) {
	level, err := inByte("priority", priority)
	if err != nil {
		return nil, err
	}
	t, err := c.call.RequestTransmission(client.TransmitOptions{Priority: level})
	return wrapTransmission(t), err
}

// Call returns the transmission's call.
func (t *Transmission) Call() *Call { return wrapCall(t.transmission.Call()) }

// AskQueuePosition asks the server where a queued request stands. EventTransmission answers.
func (t *Transmission) AskQueuePosition() error { return t.transmission.AskQueuePosition() }

// Transmission returns the transmission that is asked for or granted, or nil.
func (c *Call) Transmission() *Transmission { return wrapTransmission(c.call.Transmission()) }

// WriteFrame sends an Annex B access unit, an Opus packet or AMR-WB frames in storage format, and does not
// keep the bytes. The time is on one clock for pictures and sound. It waits while frames come faster than
// they go out. Without permission it sends nothing, and fails.
func (t *Transmission) WriteFrame(codec string, data []byte, ptsMicros int64) error {
	return t.transmission.WriteFrame(client.Frame{Codec: client.Codec(codec), Data: data, PTS: time.Duration(ptsMicros) * time.Microsecond})
}

// WriteRTP is WriteFrame for gateways. The packet goes out under the call's own SSRC, payload type and sequence number.
func (t *Transmission) WriteRTP(codec string, packet []byte) error {
	return t.transmission.WriteRTP(client.Codec(codec), packet)
}

// End ends the transmission or withdraws its request. Frames that have not gone out yet are dropped: see Finish.
func (t *Transmission) End() error { return beginEnd(t.transmission.End) }

// beginEnd ends a transmission or a reception. One whose end the server has not confirmed is over all the same.
func beginEnd(end func(context.Context) error) error {
	err := event.Begin(end)
	if errors.Is(err, client.ErrTimeout) {
		return nil
	}
	return err
}

// Reception is one turn at receiving a user's stream.
type Reception struct {
	CallID int
	User   string

	reception *client.Reception
}

func wrapReception(r *client.Reception) *Reception {
	if r == nil {
		return nil
	}
	return &Reception{r.Stream().Call().ID(), r.Stream().User(), r}
}

// Senders lists the users whose streams are available, oldest first.
func (c *Call) Senders() *List {
	senders := &List{}
	for _, stream := range c.call.Streams() {
		senders.items = append(senders.items, stream.User())
	}
	return senders
}

// Receive asks for the stream of a user, as an EventStream names it. EventReception follows.
func (c *Call) Receive(user string) (*Reception, error) {
	for _, stream := range c.call.Streams() {
		if stream.User() == user {
			return wrapStream(stream).Request(0)
		}
	}
	return nil, fmt.Errorf("%q is not transmitting in call %d", user, c.call.ID())
}

// Frame is one encoded picture or one stretch of sound, in the form that WriteFrame takes.
type Frame struct {
	Codec string
	Data  []byte
	// Size is the number of bytes. After ReadFrameInto, Data is nil if they are in the buffer.
	Size      int
	PTSMicros int64
	// Rotation, Flip and BackCamera are a picture's orientation, as WritePicture takes it.
	Rotation         int
	Flip, BackCamera bool
	// Key is set on a frame at which decoding can start.
	Key bool
	// Damaged is set on a picture that is cut short, or that may refer to a lost one: see Config.DeliverDamaged.
	// It is also set until an intra refresh has crossed the picture, and the decoder needs those frames.
	Damaged bool
	// Dropped is how many frames were lost just before this one.
	Dropped int
}

// ReadFrame waits for the next frame, so give it a thread of its own. Video starts at a key frame, and every
// frame decodes. It returns nil once the reception is over; EventReception says why.
func (r *Reception) ReadFrame() *Frame {
	f, err := r.reception.ReadFrame(context.Background())
	if err != nil {
		return nil
	}
	return wrapFrame(f)
}

// ReadFrameInto is ReadFrame with a time-out, which gives ErrTimeout, and with the app's buffer. A frame that fits is
// at the buffer's start, and one that does not is in Data. The buffer may be nil. At the end there is neither a frame
// nor an error.
func (r *Reception) ReadFrameInto(buffer []byte, timeoutMillis int) (*Frame, error) {
	return readInto(buffer, timeoutMillis, r.reception.ReadFrameInto)
}

// ReadRTP is ReadFrameInto for gateways: it gives packets as they were sent, with only Codec, Size and perhaps Data.
// The first read decides whether a reception gives frames or packets.
func (r *Reception) ReadRTP(buffer []byte, timeoutMillis int) (*Frame, error) {
	return readInto(buffer, timeoutMillis, func(ctx context.Context, buffer []byte) (client.Frame, error) {
		codec, packet, err := r.reception.ReadRTP(ctx, buffer)
		return client.Frame{Codec: codec, Data: packet}, err
	})
}

func readInto(buffer []byte, timeoutMillis int, read func(context.Context, []byte) (client.Frame, error)) (*Frame, error) {
	var f client.Frame
	err := within(timeoutMillis, func(ctx context.Context) (err error) {
		f, err = read(ctx, slices.Clip(buffer))
		return err
	})
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	frame := wrapFrame(f)
	if frame.Size <= len(buffer) {
		frame.Data = nil // a binding lends its arrays only for the call
	}
	return frame, nil
}

func wrapFrame(f client.Frame) *Frame {
	return &Frame{
		Codec: string(f.Codec), Data: f.Data, Size: len(f.Data), PTSMicros: f.PTS.Microseconds(),
		Rotation: f.Orientation.Rotation, Flip: f.Orientation.Flip, BackCamera: f.Orientation.BackCamera,
		Key: f.Key, Damaged: f.Damaged, Dropped: f.Dropped,
	}
}

// RequestKeyFrame asks the sender for a key frame, as after a decoder's restart.
func (r *Reception) RequestKeyFrame() { r.reception.RequestKeyFrame() }

// End stops the reception or withdraws its request.
func (r *Reception) End() error { return beginEnd(r.reception.End) }
