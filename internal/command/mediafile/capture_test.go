package mediafile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/textproto"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// timedPacket is an RTP packet, and when it is sent.
type timedPacket struct {
	at   time.Duration
	data []byte
}

// readCapture reads a little-endian pcap of Ethernet, IPv4 and UDP.
func readCapture(name string) (packets []timedPacket) {
	const fileHeader, recordHeader, headers = 24, 16, 14 + 20 + 8
	var first time.Duration
	for rest := must(os.ReadFile(name))[fileHeader:]; len(rest) > 0; {
		field := func(i int) time.Duration { return time.Duration(binary.LittleEndian.Uint32(rest[4*i:])) }
		at, end := field(0)*time.Second+field(1)*time.Microsecond, recordHeader+int(field(2))
		if packets == nil {
			first = at
		}
		packets = append(packets, timedPacket{at - first, rest[recordHeader+headers : end]})
		rest = rest[end:]
	}
	return packets
}

// viewed returns what a call's viewer reads, on virtual time, while send runs. That has a sender, and a way to the
// viewer's socket that passes it by.
func viewed(t *testing.T, codec mediaplan.Codec, send func(tx *media.Sender, direct func([]byte))) (samples []Sample) {
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		var ends [2]*media.Session
		for i := range ends {
			addr := netip.AddrFrom4([4]byte{192, 0, 2, byte(i + 1)})
			ends[i] = must(media.Open(media.Config{Network: net.Host(addr), Addr: addr, NoPacing: true}))
			defer ends[i].Close()
		}
		var ports [2]netip.AddrPort
		for i, end := range ends {
			peer := ends[1-i].Ports()
			ports[1-i] = netip.AddrPortFrom(peer.Addr, peer.VideoRTP)
			end.Apply(mediaplan.Plan{Video: mediaplan.Track{
				RTP: ports[1-i], RTCP: netip.AddrPortFrom(peer.Addr, peer.VideoRTCP), Send: true, Receive: true,
				Formats: []mediaplan.Format{{Codec: codec, PayloadType: 96}},
			}})
		}
		conn := must(network.ListenUDP(net.Host(ports[0].Addr()), netip.AddrPortFrom(ports[0].Addr(), 0)))
		defer conn.Close()
		rx := ends[1].Receive(0, 0)
		rx.Permit()
		send(ends[0].Transmit(0, 0, nil), func(data []byte) { must(conn.WriteToUDPAddrPort(data, ports[1])) })
		rx.Finish()
		for {
			frame, err := rx.ReadFrame(t.Context(), nil)
			if errors.Is(err, io.EOF) {
				return
			}
			check(t, err)
			samples = append(samples, Sample{Frame: frame})
		}
	})
	return samples
}

func replay(packets []timedPacket, send func([]byte)) {
	start := time.Now()
	for _, p := range packets {
		time.Sleep(time.Until(start.Add(p.at)))
		send(p.data)
	}
}

func asReception(t *testing.T, codec mediaplan.Codec, packets []timedPacket) []Sample {
	return viewed(t, codec, func(_ *media.Sender, direct func([]byte)) { replay(packets, direct) })
}

func throughWriteRTP(t *testing.T, codec mediaplan.Codec, packets []timedPacket) []Sample {
	return viewed(t, codec, func(tx *media.Sender, _ func([]byte)) {
		replay(packets, func(data []byte) { check(t, tx.WriteRTP(codec, data)) })
		tx.Finish(context.Background())
	})
}

func videoDescription(codec mediaplan.Codec) string {
	return "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=camera\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\n" +
		"a=rtpmap:96 " + string(codec) + "/90000\r\na=control:video\r\n"
}

// serveAsIs is a camera that sends any description and any packets, which gortsplib's server would not, and hangs up.
func serveAsIs(t *testing.T, description string, packets []timedPacket) (url string) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		requests := textproto.NewReader(bufio.NewReader(conn))
		for {
			line, _ := requests.ReadLine()
			header, err := requests.ReadMIMEHeader()
			if err != nil {
				return
			}
			method, _, _ := strings.Cut(line, " ")
			rest := map[string]string{
				"DESCRIBE": fmt.Sprintf("Content-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", len(description), description),
				"SETUP":    "Session: 1\r\nTransport: " + header.Get("Transport") + "\r\n\r\n",
			}[method]
			if rest == "" {
				rest = "\r\n"
			}
			fmt.Fprintf(conn, "RTSP/1.0 200 OK\r\nCSeq: %s\r\n%s", header.Get("CSeq"), rest)
			if method == "PLAY" {
				break
			}
		}
		var interleaved []byte
		for _, p := range packets {
			interleaved = binary.BigEndian.AppendUint16(append(interleaved, '$', 0), uint16(len(p.data)))
			interleaved = append(interleaved, p.data...)
		}
		_, _ = conn.Write(interleaved) // the reader misses what fails
		_ = conn.(*net.TCPConn).CloseWrite()
		_, _ = io.Copy(io.Discard, conn) // to close with a request unread would reset the connection
	}()
	return "rtsp://" + listener.Addr().String() + "/live"
}

func readToTheEnd(t *testing.T, source *Source) (samples []Sample) {
	defer source.Close()
	defer context.AfterFunc(t.Context(), func() { source.Close() })()
	for {
		sample, err := source.Next()
		if err != nil {
			mentions(t, err, "the stream stopped")
			return samples
		}
		samples = append(samples, sample)
	}
}

func fromCamera(t *testing.T, codec mediaplan.Codec, packets []timedPacket) []Sample {
	return readToTheEnd(t, must(Open(t.Context(), serveAsIs(t, videoDescription(codec), packets), nil)))
}

func sameFrames(t *testing.T, way string, got, want []Sample) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d frames, want %d", way, len(got), len(want))
	}
	for i := range got {
		// Where each packet has its own time, a gateway and a viewer place a stray frame a few ticks apart.
		apart := (got[i].PTS - got[0].PTS) - (want[i].PTS - want[0].PTS)
		sameUnits := slices.EqualFunc(splitUnits(got[i].Data), splitUnits(want[i].Data), bytes.Equal)
		if !sameUnits || got[i].Key != want[i].Key || apart.Abs() > ms {
			t.Fatalf("%s: frame %d differs: %d bytes at %v, want %d at %v", way, i,
				len(got[i].Data), got[i].PTS-got[0].PTS, len(want[i].Data), want[i].PTS-want[0].PTS)
		}
	}
}

// shownFrom returns the framemd5 of each file's pictures, from one run of ffmpeg. Unlike hashes it lets ffmpeg
// complain, as it does of the references that a recovery point lacks.
func shownFrom(t *testing.T, names ...string) [][]string {
	args := []string{"-v", "error"}
	var outputs []string
	for i, name := range names {
		args = append(args, "-threads", "1", "-i", name)
		outputs = append(outputs, "-map", fmt.Sprint(i, ":v"), "-vsync", "passthrough", "-f", "framemd5", name+".md5")
	}
	out, err := exec.Command(testenv.Program(t, "ffmpeg"), append(args, outputs...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("ffmpeg: %v\n%s", err, out)
	}
	sums := make([][]string, len(names))
	for i, name := range names {
		for line := range strings.Lines(string(must(os.ReadFile(name + ".md5")))) {
			if line[0] != '#' {
				sums[i] = append(sums[i], strings.TrimSpace(strings.Split(line, ",")[5]))
			}
		}
	}
	return sums
}

func lastOf[T any](all []T, count int) []T { return all[max(0, len(all)-count):] }

// Each capture has beside it the pictures that must come out last.
func TestCapturesOfSloppySendersShowTheirPictures(t *testing.T) {
	t.Parallel()
	for name, frames := range map[string]int{
		"marker-on-every-slice": 40, "start-codes-in-fragments": 40, "padding-packets": 40, "stray-timestamp": 40,
		"open-gop": 50, "intra-refresh": 50,
	} {
		t.Run(name, func(t *testing.T) {
			name := filepath.Join("testdata", "rtp", name)
			packets := readCapture(name + ".pcap")
			got := asReception(t, mediaplan.H264, packets)
			equal(t, len(got), frames)
			for i := 1; i < len(got); i++ {
				// After a recovery point, a leading picture is left out.
				if step := got[i].PTS - got[i-1].PTS; step != 40*ms && (i > 1 || step != 80*ms) {
					t.Errorf("frame %d comes %v after the last", i, step)
				}
			}
			sameFrames(t, "a camera", fromCamera(t, mediaplan.H264, packets), got)
			sameFrames(t, "WriteRTP", throughWriteRTP(t, mediaplan.H264, packets), got)
			sameFrames(t, "WriteFrame", viewed(t, mediaplan.H264, func(tx *media.Sender, _ func([]byte)) {
				for _, s := range got {
					check(t, tx.WriteFrame(s.Frame))
					time.Sleep(40 * ms)
				}
			}), got)
			want := strings.Fields(string(must(os.ReadFile(name + ".md5"))))
			for _, shown := range shownFrom(t, record(t, ".h264", got), record(t, ".mp4", got)) {
				equal(t, lastOf(shown, len(want)), want)
			}
		})
	}
}

func TestACameraThatHangsUpWithoutAPictureSaysWhyItGaveNone(t *testing.T) {
	packets := readCapture(filepath.Join("testdata", "rtp", "open-gop.pcap"))
	source := must(Open(t.Context(), serveAsIs(t, videoDescription(mediaplan.H264), packets[:8]), nil))
	defer source.Close()
	_, err := source.Next()
	mentions(t, err, "the stream stopped")
	mentions(t, err, "key frame")
}
