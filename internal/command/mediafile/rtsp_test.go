package mediafile

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const password = "s3cret"

type testCamera struct {
	host   string
	server *gortsplib.Server
	stream *gortsplib.ServerStream
	played chan struct{}
}

func startCamera(t *testing.T, video, audio format.Format) *testCamera {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	c := &testCamera{host: listener.Addr().String(), played: make(chan struct{})}
	c.server = &gortsplib.Server{
		Handler: c, RTSPAddress: c.host, WriteQueueSize: 4096,
		Listen: func(string, string) (net.Listener, error) { return listener, nil },
	}
	check(t, c.server.Start())
	c.stream = &gortsplib.ServerStream{Server: c.server, Desc: &description.Session{Medias: []*description.Media{
		{Type: description.MediaTypeVideo, Formats: []format.Format{video}},
		{Type: description.MediaTypeAudio, Formats: []format.Format{audio}},
	}}}
	check(t, c.stream.Initialize())
	t.Cleanup(c.server.Close)
	t.Cleanup(c.stream.Close)
	return c
}

func (c *testCamera) url() string { return "rtsp://admin:" + password + "@" + c.host + "/live" }

func (c *testCamera) OnDescribe(ctx *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	if ctx.Path != "/live" {
		return &base.Response{StatusCode: base.StatusNotFound, StatusMessage: "\x1b[2Jno " + ctx.Request.URL.String()}, nil, nil
	}
	if !ctx.Conn.VerifyCredentials(ctx.Request, "admin", password) {
		return &base.Response{StatusCode: base.StatusUnauthorized}, nil, liberrors.ErrServerAuth{}
	}
	return &base.Response{StatusCode: base.StatusOK}, c.stream, nil
}

func (c *testCamera) OnSetup(*gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return &base.Response{StatusCode: base.StatusOK}, c.stream, nil
}

func (c *testCamera) OnPlay(*gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	return &base.Response{StatusCode: base.StatusOK, Header: base.Header{"X-Played": {"1"}}}, nil
}

// OnResponse waits for the answer to PLAY, before which the server drops what is written.
func (c *testCamera) OnResponse(_ *gortsplib.ServerConn, response *base.Response) {
	if response.Header["X-Played"] != nil {
		close(c.played)
	}
}

// send leaves the parameter sets to the SDP, as many cameras do.
func (c *testCamera) send(samples []Sample, pack func([][]byte) ([]*rtp.Packet, error), lose int) {
	<-c.played
	for i, s := range samples {
		media, packets := c.stream.Desc.Medias[1], []*rtp.Packet{{
			Header: rtp.Header{Version: 2, PayloadType: 97, SequenceNumber: uint16(len(times(samples[:i], false)))}, Payload: s.Data,
		}}
		if s.Codec.IsVideo() {
			units := splitUnits(s.Data)
			for kindOf(s.Codec, units[0]) <= nalPPS {
				units = units[1:]
			}
			media, packets = c.stream.Desc.Medias[0], must(pack(units))
		}
		if i == lose {
			packets = packets[1:]
		}
		for _, p := range packets {
			p.Timestamp = uint32(mediaplan.Ticks(s.PTS, int64(s.Codec.ClockRate()))) - 9000
			_ = c.stream.WritePacketRTP(media, p) // the reader misses what fails
		}
	}
}

func take(t *testing.T, source *Source, count int) (samples []Sample) {
	for range count {
		sample, err := source.Next()
		check(t, err)
		samples = append(samples, sample)
	}
	return samples
}

func TestCameraWithH265AndOpus(t *testing.T) {
	input := encode(t, pattern+tone+"-t 1 "+x265+":info=0 -c:a libopus -f mp4")
	sent := load(t, input)
	sets := framer{codec: mediaplan.H265}
	sets.learn(splitUnits(sent[0].Data))
	video := &format.H265{PayloadTyp: 96, VPS: sets.sets[nalVPS][0], SPS: sets.sets[nalSPS][0], PPS: sets.sets[nalPPS][0]}
	camera := startCamera(t, video, &format.Opus{PayloadTyp: 97, ChannelCount: 2})
	source := must(Open(t.Context(), camera.url(), nil))
	defer source.Close()
	go camera.send(sent, must(video.CreateEncoder()).Encode, -1)
	got := take(t, source, len(sent))
	equal(t, fromFirst(times(got, true)), fromFirst(times(sent, true)))
	recorded := record(t, ".mp4", got)
	equal(t, hashes(t, recorded), hashes(t, input))
	equal(t, audioHashes(t, recorded), audioHashes(t, input))
}

func TestCameraSkipsToAKeyFrameAfterALossAndReportsItsEnd(t *testing.T) {
	sent := drain(t, clipSource(t))
	sets := splitUnits(sent[0].Data)
	video := &format.H264{PayloadTyp: 96, PacketizationMode: 1, SPS: sets[0], PPS: sets[1]}
	camera := startCamera(t, video, &format.G711{PayloadTyp: 0, MULaw: true, SampleRate: 8000, ChannelCount: 1})
	var notices string
	source := must(Open(t.Context(), camera.url(), func(n string) { notices += n }))
	defer source.Close()
	mentions(t, notices, "PCMU")
	go camera.send(sent, must(video.CreateEncoder()).Encode, 30)
	for i, got := range take(t, source, 80) {
		if i >= 30 {
			i += 20
		}
		equal(t, got, Sample{Frame: sent[i].Frame})
	}
	camera.server.Close()
	_, err := source.Next()
	mentions(t, err, "rtsp://"+camera.host+": the stream stopped")
}

func TestCameraErrorsHideThePassword(t *testing.T) {
	camera := startCamera(t, &format.MJPEG{}, &format.Opus{PayloadTyp: 97, ChannelCount: 2})
	at := "@" + camera.host
	for address, cause := range map[string]string{
		camera.url(): "is JPEG",
		"rtsp://admin:not" + password + at + "/live":       "401",
		"rtsp://" + camera.host + "/x?pass=" + password:    "404",
		"rtsp://" + camera.host + "/pass=" + password:      "404",
		"rtsp://admin:" + password + "%zz" + at + "/live":  "percent-encoded",
		"rtsp://admin:" + password + "/x" + at + "/live":   "percent-encoded",
		"rtsp://admin:x" + at + "/" + password + at + "/x": "percent-encoded",
		"rtsp:/admin:" + password + at + "/live":           "must be rtsp://",
		"rtps://admin:" + password + at + "/live":          "must be rtsp://",
	} {
		_, err := Open(t.Context(), address, nil)
		if mentions(t, err, cause); err != nil && (strings.Contains(err.Error(), password) || strings.Contains(err.Error(), "\x1b")) {
			t.Errorf("leaked: %q", err)
		}
	}
}

func TestOpeningASilentCameraEndsWithTheContext(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		if conn, err := listener.Accept(); err == nil {
			t.Cleanup(func() { conn.Close() })
		}
	}()
	_, err := Open(ctx, "rtsp://"+listener.Addr().String()+"/live", nil)
	equal(t, errors.Is(err, context.Canceled), true)
}
