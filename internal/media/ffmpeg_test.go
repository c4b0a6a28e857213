package media_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// run returns a program's output, and fails the test if it complains.
func run(t testing.TB, stdin []byte, program, arguments string) []byte {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, testenv.Program(t, program), strings.Fields(arguments)...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil || stderr.Len() > 0 {
		t.Fatalf("%s %s: %v\n%s", program, arguments, err, &stderr)
	}
	return out
}

func container(codec mediaplan.Codec) string {
	return map[mediaplan.Codec]string{mediaplan.H264: "h264", mediaplan.H265: "hevc"}[codec]
}

// encode returns the access units of a test pattern, given ffmpeg's options for the source and the encoder.
func encode(t testing.TB, codec mediaplan.Codec, source, options string) (frames [][]byte) {
	t.Helper()
	encoder, delimiter := "libx264 -x264-params aud=1", []byte{0, 0, 0, 1, 9}
	if codec == mediaplan.H265 {
		encoder, delimiter = "libx265 -x265-params aud=1:log-level=error:pools=1", []byte{0, 0, 0, 1, 35 << 1}
	}
	stream := run(t, nil, "ffmpeg", fmt.Sprintf("-v error -f lavfi -i testsrc2=%s -c:v %s -preset ultrafast -threads 1 %s -f %s -",
		source, encoder, options, container(codec)))
	for _, rest := range bytes.Split(stream, delimiter)[1:] {
		frames = append(frames, slices.Concat(delimiter, rest))
	}
	return frames
}

// checksums decodes frames, failing the test on any error, and returns each picture's framemd5.
func checksums(t testing.TB, codec mediaplan.Codec, frames [][]byte) []string {
	t.Helper()
	return parseChecksums(run(t, bytes.Join(frames, nil), "ffmpeg",
		"-v error -xerror -err_detect explode -threads 1 -f "+container(codec)+" -i - -fps_mode passthrough -f framemd5 -"))
}

func parseChecksums(out []byte) (sums []string) {
	for line := range strings.Lines(string(out)) {
		if fields := strings.Fields(line); line[0] != '#' {
			sums = append(sums, fields[len(fields)-1])
		}
	}
	return sums
}

func dataOf(frames []mediaplan.Frame) (data [][]byte) {
	for _, f := range frames {
		data = append(data, f.Data)
	}
	return data
}

func eachVideoCodec(t *testing.T, test func(t *testing.T, format mediaplan.Format, clip [][]byte)) {
	for _, format := range formats(h264, h265) {
		t.Run(string(format.Codec), func(t *testing.T) {
			t.Parallel()
			test(t, format, encode(t, format.Codec, "size=320x180:rate=25:duration=1.2", "-g 10 -bf 2 -b:v 400k"))
		})
	}
}

func TestFFmpegSendsToUs(t *testing.T) {
	eachVideoCodec(t, func(t *testing.T, format mediaplan.Format, clip [][]byte) {
		s := open(t, media.Config{Addr: loopback})
		plan := planFor(mediaplan.Ports{Addr: loopback}, format) // without ports, so we send it nothing
		s.Apply(plan)
		rx := s.Receive(0, 0)
		rx.Permit()
		// By default ffmpeg wants the port after its RTP port for RTCP, and crashes if that is taken three times.
		run(t, bytes.Join(clip, nil), "ffmpeg", fmt.Sprintf("-v fatal -f %s -i - -c copy -bsf:v setts=ts=N*3600:time_base=1/90000 -payload_type %d -f rtp rtp://127.0.0.1:%d?pkt_size=1000&localrtcpport=0",
			container(format.Codec), format.PayloadType, s.Ports().VideoRTP))
		got := readFrames(t, rx, len(clip))
		if want := checksums(t, format.Codec, clip); len(want) != 30 || !slices.Equal(checksums(t, format.Codec, dataOf(got)), want) {
			t.Error("the pictures differ")
		}
	})
}

func readFrames(t testing.TB, rx *media.Receiver, count int) (frames []mediaplan.Frame) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	for range count {
		f, err := rx.ReadFrame(ctx, nil)
		if err != nil {
			t.Fatalf("after %d of %d frames: %v", len(frames), count, err)
		}
		frames = append(frames, f)
	}
	return frames
}

// ffmpegViewer is an ffmpeg that prints the checksums of the pictures that it receives.
type ffmpegViewer struct {
	ports  mediaplan.Ports
	out    bytes.Buffer
	stderr watcher
	exited chan error
}

// startFFmpegViewer returns once ffmpeg listens. It tries other ports if those that were free have been taken meanwhile.
func startFFmpegViewer(ctx context.Context, t *testing.T, format mediaplan.Format, frames int) *ffmpegViewer {
	for attempt := 1; ; attempt++ {
		placeholder := open(t, media.Config{Addr: loopback})
		v := &ffmpegViewer{ports: placeholder.Ports(), exited: make(chan error, 1)}
		placeholder.Close()
		description := filepath.Join(t.TempDir(), "in.sdp")
		must(t, os.WriteFile(description, fmt.Appendf(nil, "v=0\no=- 0 0 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\n"+
			"m=video %d RTP/AVP %d\na=rtpmap:%[2]d %s/90000\n", v.ports.VideoRTP, format.PayloadType, format.Codec), 0o600))
		ffmpeg := exec.CommandContext(ctx, testenv.Program(t, "ffmpeg"), "-v", "debug", "-protocol_whitelist", "file,udp,rtp",
			"-localaddr", "127.0.0.1", "-analyzeduration", "1", "-fpsprobesize", "0", "-threads", "1", "-i", description,
			"-frames:v", fmt.Sprint(frames), "-fps_mode", "passthrough", "-f", "framemd5", "-")
		v.stderr = watcher{text: []byte("jitter buffer"), seen: make(chan struct{})}
		ffmpeg.Stdout, ffmpeg.Stderr = &v.out, &v.stderr
		must(t, ffmpeg.Start())
		go func() { v.exited <- ffmpeg.Wait() }()
		select {
		case <-v.stderr.seen:
			return v
		case err := <-v.exited:
			if log := v.stderr.log.String(); attempt == 5 || !strings.Contains(log, "bind failed") {
				t.Fatal(err, log)
			}
		}
	}
}

func TestFFmpegReceivesFromUs(t *testing.T) {
	eachVideoCodec(t, func(t *testing.T, format mediaplan.Format, clip [][]byte) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		s, viewer := open(t, media.Config{Addr: loopback}), startFFmpegViewer(ctx, t, format, len(clip))
		s.Apply(planFor(viewer.ports, format))
		tx := s.Transmit(0, 0, nil)
		for i, data := range slices.Concat(clip, clip[:15]) { // more follows, to push the last pictures out of its decoder
			must(t, tx.WriteFrame(mediaplan.Frame{Data: data, PTS: time.Duration(i) * frameTime}))
		}
		must(t, <-viewer.exited)
		if got, want := parseChecksums(viewer.out.Bytes()), checksums(t, format.Codec, clip); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v\n%s", got, want, &viewer.stderr.log)
		}
	})
}

// watcher closes seen once a text has been written to it.
type watcher struct {
	text []byte
	seen chan struct{}
	log  bytes.Buffer
}

func (w *watcher) Write(p []byte) (int, error) {
	if w.log.Write(p); w.text != nil && bytes.Contains(w.log.Bytes(), w.text) {
		w.text = nil
		close(w.seen)
	}
	return len(p), nil
}
