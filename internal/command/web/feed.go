package web

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/mcvideo/mcvideo/client"
)

// A frame between the console and a page: a byte of flags, the time in microseconds (8 bytes, big-endian),
// then Annex B or an Opus packet.
const (
	frameHeader = 9
	flagKey     = 1
	flagH265    = 2
	// A page turns the picture clockwise by as many quarters as the two bits from flagQuarterTurn say, and then
	// mirrors it.
	flagQuarterTurn = 4
	flagFlip        = 16
	flagOpus        = 32
)

func encodeFrame(frame client.Frame) []byte {
	message := make([]byte, 1, frameHeader+len(frame.Data))
	if frame.Key {
		message[0] |= flagKey
	}
	if frame.Codec == client.H265 {
		message[0] |= flagH265
	}
	if frame.Codec == client.Opus {
		message[0] |= flagOpus
	}
	message[0] |= byte(frame.Orientation.Rotation/90) * flagQuarterTurn
	if frame.Orientation.Flip {
		message[0] |= flagFlip
	}
	return append(binary.BigEndian.AppendUint64(message, uint64(frame.PTS.Microseconds())), frame.Data...)
}

func decodeFrame(message []byte) (client.Frame, error) {
	if len(message) <= frameHeader || message[0]&^(flagKey|flagOpus) != 0 {
		return client.Frame{}, fmt.Errorf("expected an H.264 frame or an Opus packet after a header of %d bytes", frameHeader)
	}
	pts := time.Duration(binary.BigEndian.Uint64(message[1:])) * time.Microsecond
	if isSound(message) {
		return client.Frame{Codec: client.Opus, PTS: pts, Data: message[frameHeader:]}, nil
	}
	return client.Frame{Codec: client.H264, Key: message[0] == flagKey, PTS: pts, Data: message[frameHeader:]}, nil
}

func isKeyFrame(message []byte) bool { return len(message) > 0 && message[0]&flagKey != 0 }

func isSound(message []byte) bool { return len(message) > 0 && message[0]&flagOpus != 0 }

// What a feed keeps beyond its newest frame.
const (
	maxFeedFrames = 300
	maxFeedBytes  = 4 << 20
	maxFeedSounds = 16
)

// feed keeps a video's frames since its last key frame. Pages read it at their own pace: one that comes
// late starts at once, and one that is slow skips ahead. A feed of sound keeps only enough to ride out a burst.
type feed struct {
	wantKey func()
	grown   signal

	mu     sync.Mutex
	frames [][]byte
	first  int // the number of frames[0]
	bytes  int
	closed bool
}

func (f *feed) add(frame client.Frame) {
	message := encodeFrame(frame)
	defer f.grown.raise()
	f.mu.Lock()
	defer f.mu.Unlock()
	most := maxFeedFrames
	if isSound(message) {
		most = maxFeedSounds
	} else if frame.Key {
		most = 1
	}
	for len(f.frames) > 0 && (len(f.frames) >= most || f.bytes+len(message) > maxFeedBytes) {
		f.bytes -= len(f.frames[0])
		f.frames[0] = nil
		f.frames = f.frames[1:]
		f.first++
	}
	f.frames = append(f.frames, message)
	f.bytes += len(message)
}

func (f *feed) close() {
	defer f.grown.raise()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
}

var (
	errCaughtUp = errors.New("no new frame")
	errNeedsKey = errors.New("no key frame to start from")
)

// read returns the frame with that number, or else the key frame to go on from, and the number to read next.
// A new reader asks for -1.
func (f *feed) read(number int) (message []byte, next int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case f.closed:
		return nil, number, client.ErrStreamEnded
	case len(f.frames) == 0 || number >= f.first+len(f.frames):
		return nil, number, errCaughtUp
	case number >= f.first:
		return f.frames[number-f.first], number + 1, nil
	case isSound(f.frames[0]): // old sound would delay all that follows
		return f.frames[len(f.frames)-1], f.first + len(f.frames), nil
	case !isKeyFrame(f.frames[0]):
		return nil, number, errNeedsKey
	}
	return f.frames[0], f.first + 1, nil
}

func (c *Console) serveVideo(s socket, r *http.Request) error {
	return serveFeed(s, r, c.tileOf(r).feed)
}

func (c *Console) serveSound(s socket, r *http.Request) error {
	return serveFeed(s, r, c.tileOf(r).sound)
}

func (c *Console) tileOf(r *http.Request) tile {
	id, _ := strconv.Atoi(r.PathValue("id")) // a bad number gives 0, which no tile has
	return c.board.tile(id)
}

func serveFeed(s socket, r *http.Request, f *feed) error {
	if f == nil {
		return client.ErrStreamEnded
	}
	ctx := s.CloseRead(r.Context())
	number := -1
	askedForKey := false
	for {
		grown := f.grown.next()
		message, next, err := f.read(number)
		switch {
		case err == nil:
			if err := s.send(ctx, websocket.MessageBinary, message); err != nil {
				return err
			}
			number = next
			askedForKey = false
			continue
		case errors.Is(err, client.ErrStreamEnded):
			return err
		case errors.Is(err, errNeedsKey) && !askedForKey:
			f.wantKey()
			askedForKey = true
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return nil
		}
	}
}
