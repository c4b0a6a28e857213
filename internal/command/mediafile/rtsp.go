package mediafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// camera plays over TCP, which crosses NAT and loses nothing on the way to us. Its packets are put in order and
// joined into frames as a call's are.
type camera struct {
	url    *base.URL
	client gortsplib.Client
	watch  *pictureWatch

	describing   atomic.Bool // DESCRIBE awaits its response
	misdescribed misdescribed
	formats      []mediaplan.Format

	feed     *media.Feed // nil until the first frame is asked for
	ended    error       // why the feed has ended
	obstacle string      // why it had given no picture by then
}

func openCamera(ctx context.Context, address string, notify Notify) (*Source, error) {
	u, err := parseCameraURL(address)
	if err != nil {
		return nil, err
	}
	c := &camera{url: u}
	c.client = gortsplib.Client{
		Scheme: u.Scheme, Host: u.Host, Protocol: new(gortsplib.ProtocolTCP), UserAgent: "mcvideo", OnResponse: c.onResponse,
		OnPacketsLost: func(uint64) {}, OnDecodeError: func(error) {}, // the defaults write to the process's log
	}
	// Some cameras take the password in the path or the query, so the name has neither.
	s := newSource(u.Scheme+"://"+u.Host, notify)
	s.read = c.next
	c.watch = s.watch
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

// onResponse mends the description before the RTSP client reads it.
func (c *camera) onResponse(response *base.Response) {
	kind := response.Header["Content-Type"]
	if len(kind) == 1 && strings.HasPrefix(kind[0], "application/sdp") && c.describing.Load() {
		var mended string
		mended, c.misdescribed = mendDescription(string(response.Body))
		response.Body = []byte(mended)
	}
}

func (c *camera) setUp(s *Source, notify Notify) error {
	c.describing.Store(true)
	session, _, err := c.client.Describe(c.url)
	c.describing.Store(false)
	if err != nil && c.misdescribed.video != "" {
		return wrongCodec(c.misdescribed.video)
	}
	if err != nil {
		return c.redact(err)
	}
	otherVideo, otherAudio := c.misdescribed.video, c.misdescribed.audio
	for _, track := range session.Medias {
		chosen, other := choose(s, track)
		switch {
		case chosen.Codec != "":
			if err := c.setUpTrack(session.BaseURL, track, chosen); err != nil {
				return c.redact(err)
			}
		case track.Type == description.MediaTypeVideo:
			otherVideo = other
		case track.Type == description.MediaTypeAudio:
			otherAudio = other
		}
	}
	return s.checkTracks(otherVideo, otherAudio, notify)
}

// choose gives the source the first of a track's formats that it can use. Failing that, it names one that it cannot.
func choose(s *Source, track *description.Media) (chosen mediaplan.Format, other string) {
	for _, f := range track.Formats {
		chosen, other = planFormat(f)
		if chosen.Codec.IsVideo() && s.Video == "" {
			s.Video = chosen.Codec
			return chosen, ""
		}
		if chosen.Codec == mediaplan.Opus && s.Audio == "" && !track.IsBackChannel {
			s.Audio = chosen.Codec
			return chosen, ""
		}
	}
	return mediaplan.Format{}, other
}

// planFormat returns a format without a codec for one that cannot be received.
func planFormat(f format.Format) (planned mediaplan.Format, name string) {
	encoding, _, _ := strings.Cut(f.RTPMap(), "/")
	name = fmt.Sprintf("%.40s", printable(cmp.Or(encoding, fmt.Sprint("payload type ", f.PayloadType()))))
	planned.PayloadType = f.PayloadType()
	switch f := f.(type) {
	case *format.H264:
		if f.PacketizationMode > 1 {
			return planned, "in the interleaved packetization mode"
		}
		planned.Codec, planned.ParameterSets = mediaplan.H264, [][]byte{f.SPS, f.PPS}
	case *format.H265:
		if f.MaxDONDiff != 0 {
			return planned, "sent with decoding order numbers"
		}
		planned.Codec, planned.ParameterSets = mediaplan.H265, [][]byte{f.VPS, f.SPS, f.PPS}
	case *format.Opus:
		if f.ChannelCount <= 2 {
			planned.Codec = mediaplan.Opus
		}
	}
	planned.ParameterSets = slices.DeleteFunc(planned.ParameterSets, func(set []byte) bool { return len(set) == 0 })
	return planned, name
}

// setUpTrack has all the packets of a track brought to the feed. The RTSP client drops those of a payload type that it
// has not been told of, which would look like a loss, so it is told of every type.
func (c *camera) setUpTrack(baseURL *base.URL, track *description.Media, chosen mediaplan.Format) error {
	const payloadTypes = 128
	track.Formats = nil
	for payloadType := range uint8(payloadTypes) {
		track.Formats = append(track.Formats, &format.Generic{PayloadTyp: payloadType, ClockRat: chosen.Codec.ClockRate()})
	}
	if _, err := c.client.Setup(baseURL, track, 0, 0); err != nil {
		return err
	}
	c.formats = append(c.formats, chosen)
	var raw []byte
	push := func(packet *rtp.Packet) {
		header := rtp.Header{
			Version: packet.Version, Marker: packet.Marker, PayloadType: packet.PayloadType,
			SequenceNumber: packet.SequenceNumber, Timestamp: packet.Timestamp, SSRC: packet.SSRC,
		}
		raw = slices.Grow(raw[:0], header.MarshalSize())[:header.MarshalSize()]
		_, _ = header.MarshalTo(raw) // it has room
		raw = append(raw, packet.Payload...)
		c.feed.Push(chosen.Codec, raw)
		if chosen.Codec.IsVideo() {
			c.noteObstacle(packet.PayloadType, chosen.PayloadType)
		}
	}
	for _, f := range track.Formats {
		c.client.OnPacketRTP(track, f, push)
	}
	return nil
}

// noteObstacle keeps up to date why there is no picture yet.
func (c *camera) noteObstacle(sent, described uint8) {
	obstacle := c.feed.Obstacle()
	if obstacle != "" {
		c.watch.because("its video cannot start: " + obstacle)
	} else if sent != described && c.feed.Stats().Video.Packets == 0 {
		c.watch.because(fmt.Sprintf("its video comes as payload type %d, and its description says %d", sent, described))
	}
}

// next starts the camera on its first call, so that no picture grows old while the user waits for a grant.
func (c *camera) next() (Sample, error) {
	if c.feed == nil {
		c.feed = media.NewFeed(c.formats...)
		_, err := c.client.Play(nil)
		go c.awaitEnd(err)
	}
	frame, err := c.feed.ReadFrame(context.Background(), nil)
	if err != nil {
		return Sample{}, c.whyEnded()
	}
	frame.Key = frame.Key && frame.Codec.IsVideo()
	return Sample{Frame: frame}, nil
}

// whyEnded also says why there was no picture, since a camera may hang up before the watch has told that.
func (c *camera) whyEnded() error {
	if c.obstacle != "" && c.feed.Stats().Video.Frames == 0 {
		return fmt.Errorf("%w; its video never started: %s", c.ended, c.obstacle)
	}
	return c.ended
}

// awaitEnd ends the feed when the stream stops, as it does when the source is closed.
func (c *camera) awaitEnd(playErr error) {
	defer c.feed.End()
	if playErr != nil {
		c.ended = c.redact(playErr)
		return
	}
	c.ended = fmt.Errorf("the stream stopped: %w", c.redact(c.client.Wait()))
	c.obstacle = c.feed.Obstacle()
}
