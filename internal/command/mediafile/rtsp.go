package mediafile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph265"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// cameraQueue is how many frames wait for a slow reader. Past it, video is lost up to the next key frame.
const cameraQueue = 128

// camera plays over TCP, which crosses NAT and loses nothing on the way to us.
type camera struct {
	url     *base.URL
	client  gortsplib.Client
	samples chan Sample
	ended   chan error
	playing bool
}

func openCamera(ctx context.Context, address string, notify Notify) (*Source, error) {
	u, err := parseCameraURL(address)
	if err != nil {
		return nil, err
	}
	c := &camera{url: u, samples: make(chan Sample, cameraQueue), ended: make(chan error, 1)}
	c.client = gortsplib.Client{
		Scheme: u.Scheme, Host: u.Host, Protocol: new(gortsplib.ProtocolTCP), UserAgent: "mcvideo",
		OnPacketsLost: func(uint64) {}, OnDecodeError: func(error) {}, // the defaults write to the process's log
	}
	// Some cameras take the password in the path or the query, so the name has neither.
	s := &Source{name: u.Scheme + "://" + u.Host, read: c.next}
	if err := c.client.Start(); err != nil {
		return nil, s.explain(c.redact(err))
	}
	s.close = sync.OnceValue(func() error { c.client.Close(); return nil })
	stop := context.AfterFunc(ctx, c.client.Close)
	err = c.setUp(s, notify)
	interrupted := !stop()
	if interrupted {
		err = ctx.Err()
	}
	if err != nil {
		s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

// parseCameraURL quotes nothing of a bad URL, where the password could be any part.
func parseCameraURL(address string) (*base.URL, error) {
	u, err := url.Parse(address)
	if err != nil || !isCameraURL(u) {
		return nil, errors.New("a camera's URL must be rtsp://[USER:PASSWORD@]HOST[:PORT]/PATH or rtsps://, " +
			"with any of / ? # % @ in the password percent-encoded")
	}
	return (*base.URL)(u), nil
}

func isCameraURL(u *url.URL) bool {
	isRTSP := u.Scheme == "rtsp" || u.Scheme == "rtsps"
	// An unescaped / ? or # in a password moves the rest of it out of the user's part of the URL.
	splitPassword := u.Fragment != "" || strings.Contains(u.RequestURI(), "@")
	return isRTSP && u.Host != "" && !splitPassword
}

// redact flattens an error of the RTSP client, which may quote the URL or the camera's echo of it.
func (c *camera) redact(err error) error {
	password, _ := c.url.User.Password()
	_, escaped, _ := strings.Cut(c.url.User.String(), ":")
	text := err.Error()
	for _, secret := range []string{escaped, password, c.url.RawQuery, (*url.URL)(c.url).EscapedPath(), c.url.Path} {
		if secret != "" && secret != "/" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return errors.New(printable(text))
}

func (c *camera) setUp(s *Source, notify Notify) error {
	session, _, err := c.client.Describe(c.url)
	if err != nil {
		return c.redact(err)
	}
	var otherVideo, otherAudio string
	for _, media := range session.Medias {
		for _, f := range media.Formats {
			onPacket, err := c.choose(s, media, f)
			switch {
			case err != nil:
				return c.redact(err)
			case onPacket != nil:
				if _, err := c.client.Setup(session.BaseURL, media, 0, 0); err != nil {
					return c.redact(err)
				}
				c.client.OnPacketRTP(media, f, onPacket)
			case media.Type == description.MediaTypeVideo:
				otherVideo = formatName(f)
			case media.Type == description.MediaTypeAudio:
				otherAudio = formatName(f)
			}
		}
	}
	return s.checkTracks(otherVideo, otherAudio, notify)
}

func formatName(f format.Format) string {
	encoding, _, _ := strings.Cut(f.RTPMap(), "/")
	return fmt.Sprintf("%.40s", printable(cmp.Or(encoding, fmt.Sprint("payload type ", f.PayloadType()))))
}

// choose returns the reader of a format's packets, or nil if the format is of no use.
func (c *camera) choose(s *Source, media *description.Media, f format.Format) (func(*rtp.Packet), error) {
	switch f := f.(type) {
	case *format.H264:
		if s.Video == "" {
			s.Video = mediaplan.H264
			decoder, err := f.CreateDecoder()
			return c.videoReader(media, s.Video, decoder.Decode, f.SPS, f.PPS), err
		}
	case *format.H265:
		if s.Video == "" {
			s.Video = mediaplan.H265
			decoder, err := f.CreateDecoder()
			return c.videoReader(media, s.Video, decoder.Decode, f.VPS, f.SPS, f.PPS), err
		}
	case *format.Opus:
		if s.Audio == "" && f.ChannelCount <= 2 && !media.IsBackChannel {
			s.Audio = mediaplan.Opus
			return func(packet *rtp.Packet) {
				if pts, ok := c.pts(media, packet, mediaplan.Opus); ok && len(packet.Payload) > 0 {
					c.offer(mediaplan.Frame{Codec: mediaplan.Opus, Data: bytes.Clone(packet.Payload), PTS: pts})
				}
			}, nil
		}
	}
	return nil, nil
}

func (c *camera) videoReader(
	media *description.Media, codec mediaplan.Codec, decode func(*rtp.Packet) ([][]byte, error), sets ...[]byte,
) func(*rtp.Packet) {
	frames := framer{codec: codec}
	frames.learn(sets)
	var previous rtp.Header
	var previousPTS time.Duration
	return func(packet *rtp.Packet) {
		pts, ok := c.pts(media, packet, codec)
		if !ok {
			return
		}
		units, err := decode(packet)
		more := errors.Is(err, rtph264.ErrMorePacketsNeeded) || errors.Is(err, rtph265.ErrMorePacketsNeeded)
		lost := packet.SequenceNumber != previous.SequenceNumber+1
		damaged := err != nil && !more
		if lost || damaged {
			frames.started = false // skip to the next key frame
		}
		frame, ok := frames.frame(units)
		if ok {
			frame.PTS = pts
			if !packet.Marker {
				// A camera that sets no markers ends a frame with the first packet of the next one.
				frame.PTS = previousPTS
			}
			frames.started = c.offer(frame)
		}
		previous = packet.Header
		previousPTS = pts
	}
}

func (c *camera) pts(media *description.Media, packet *rtp.Packet, codec mediaplan.Codec) (time.Duration, bool) {
	pts, ok := c.client.PacketPTS(media, packet)
	return mediaplan.Duration(pts, codec.ClockRate()), ok
}

// offer queues a frame for next, and reports false if the queue is full.
func (c *camera) offer(frame mediaplan.Frame) bool {
	select {
	case c.samples <- Sample{Frame: frame}:
		return true
	default:
		return false
	}
}

// next starts the camera on its first call, so that no picture grows old while the user waits for a grant.
func (c *camera) next() (Sample, error) {
	if !c.playing {
		if _, err := c.client.Play(nil); err != nil {
			return Sample{}, c.redact(err)
		}
		c.playing = true
		go func() { c.ended <- fmt.Errorf("the stream stopped: %w", c.redact(c.client.Wait())) }()
	}
	select {
	case sample := <-c.samples:
		return sample, nil
	case err := <-c.ended:
		c.ended <- err // for later calls
		if len(c.samples) > 0 {
			return <-c.samples, nil
		}
		return Sample{}, err
	}
}
