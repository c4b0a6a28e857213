package main

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

var gatewaySenders = flag.Int("gateway.senders", 4, "how many cameras send to the gateway at once")

// played is how many pictures each player takes: more than a scene, so that a second key frame is among them.
const played = 30

// unwritten is how many pictures a kill may lose: those of the half second that is not yet a fragment. The
// gateway's own tests measure that number on virtual time.
const unwritten = 13

// decodeWithFFmpeg returns the checksums of the pictures, and counts the frames of sound.
func decodeWithFFmpeg(t *testing.T, ffmpeg string, args ...string) (sums []string, sounds int) {
	args = slices.Concat([]string{"-v", "error", "-threads", "1"}, args, strings.Fields("-map 0:v -map 0:a? -fps_mode passthrough -f framemd5 -"))
	ctx, cancel := context.WithTimeout(t.Context(), patience/2)
	defer cancel()
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, ffmpeg, args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Errorf("ffmpeg %q: %v\n%s", args, err, &complaints)
	}
	for line := range strings.Lines(string(out)) {
		if fields := strings.Fields(line); line[0] == '0' {
			sums = append(sums, fields[len(fields)-1])
		} else if line[0] == '1' {
			sounds++
		}
	}
	return sums, sounds
}

// decodeWithGStreamer returns the checksums of the pictures, and the bytes of sound.
func decodeWithGStreamer(t *testing.T, launch string, s *scene, url, protocol string) (sums []string, sound int) {
	const pictureSize = sceneWidth * sceneHeight * 3 / 2
	decoders := map[client.Codec]string{
		client.H264: "rtph264depay ! h264parse ! openh264dec", client.H265: "rtph265depay ! h265parse ! libde265dec",
		client.Opus: "rtpopusdepay ! opusdec", client.AMRWB: "rtpamrdepay ! amrwbdec",
	}
	soundFile := filepath.Join(t.TempDir(), "sound")
	pipeline := fmt.Sprintf("-q rtspsrc name=in protocols=%s location=%s latency=500 in. ! %s ! video/x-raw,format=I420 ! fdsink async=false",
		protocol, url, decoders[s.video])
	if s.audio != "" {
		pipeline += fmt.Sprintf(" in. ! %s ! filesink async=false buffer-mode=unbuffered location=%s", decoders[s.audio], soundFile)
	}
	ctx, kill := context.WithTimeout(t.Context(), patience/2)
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, launch, strings.Fields(pipeline)...)
	cmd.Stderr = &complaints
	decoded := must(cmd.StdoutPipe())
	must(0, cmd.Start())
	out := make([]byte, played*pictureSize)
	n, err := io.ReadFull(decoded, out)
	out = out[:n]
	kill()
	_ = cmd.Wait()
	if err != nil {
		t.Errorf("gst-launch-1.0 %s: %v\n%s", pipeline, err, &complaints)
	}
	for picture := range slices.Chunk(out, pictureSize) {
		sums = append(sums, fmt.Sprintf("%x", md5.Sum(picture)))
	}
	samples, _ := os.ReadFile(soundFile)
	return sums, len(samples)
}

type recordingNotes struct {
	Version                            int
	File, State, User, Group, Priority string
	SHA256                             string
	Checkpoint                         *struct {
		Bytes  int
		SHA256 string
	}
}

func readNotes(t *testing.T, dir string) (all []recordingNotes) {
	for _, file := range must(filepath.Glob(filepath.Join(dir, "*.mp4"))) {
		var notes recordingNotes
		if err := json.Unmarshal(must(os.ReadFile(strings.TrimSuffix(file, "mp4")+"json")), &notes); err != nil || notes.File != filepath.Base(file) {
			t.Fatalf("the notes of %s: %+v, %v", file, notes, err)
		}
		all = append(all, notes)
	}
	return all
}

func TestGatewayServesAndRecordsEverySenderAndSurvivesAKill(t *testing.T) {
	ffmpeg, launch := testenv.Program(t, "ffmpeg"), testenv.Program(t, "gst-launch-1.0")
	t.Parallel()
	room := newControlRoom(t)
	scenes := map[string]*scene{}
	calls := map[*scene]*client.Call{}
	for n := range *gatewaySenders {
		s := newScene(t, n)
		scenes[s.user] = s
		calls[s] = must(room.camera(s, nil).JoinChat(t.Context(), s.group, client.CallOptions{}))
	}
	otherGroups := []string{"--join", "opus", "--join", "sip:hevc@example.org"}
	room.startGateway(otherGroups...)
	for range 3 {
		room.await("established")
	}
	urls := map[*scene]string{}
	for _, s := range scenes {
		urls[s] = room.send(s, calls[s])
		if want := strings.NewReplacer(":", "%3A", "@", "%40").Replace(s.user); !strings.HasPrefix(urls[s], "rtsp://127.0.0.1:") || !strings.HasSuffix(urls[s], "/"+want) {
			t.Errorf("%s is served at %s", s.user, urls[s])
		}
	}

	var players sync.WaitGroup
	for s, url := range urls {
		first, second := "tcp", "udp"
		if s.audio == client.Opus || s.video == client.H265 {
			first, second = second, first
		}
		players.Go(func() {
			sums, sounds := decodeWithFFmpeg(t, ffmpeg, "-rtsp_transport", first, "-i", url, "-frames:v", fmt.Sprint(played))
			s.check(t, "ffmpeg's stream", sums, played)
			if (sounds > 0) != (s.audio != "") {
				t.Errorf("ffmpeg has %d frames of the sound %q of %s", sounds, s.audio, s.user)
			}
		})
		players.Go(func() {
			sums, sound := decodeWithGStreamer(t, launch, s, url, second)
			s.check(t, "GStreamer's stream", sums, played)
			if (sound > 0) != (s.audio != "") {
				t.Errorf("GStreamer has %d bytes of the sound %q of %s", sound, s.audio, s.user)
			}
		})
		if s.audio == "" && s.video == client.H264 {
			players.Go(func() {
				sums, sounds := decodeWithFFmpeg(t, ffmpeg, "-i", url+"?sound=always", "-frames:v", fmt.Sprint(played))
				s.check(t, "ffmpeg's stream with silence", sums, played)
				if sounds == 0 {
					t.Errorf("ffmpeg has no silence from %s", s.user)
				}
			})
			players.Go(func() {
				withTrack := *s
				withTrack.audio = client.AMRWB
				sums, samples := decodeWithGStreamer(t, launch, &withTrack, url+"?sound=always", first)
				s.check(t, "GStreamer's stream with silence", sums, played)
				if samples == 0 {
					t.Errorf("GStreamer has no silence from %s", s.user)
				}
			})
		}
	}
	players.Wait()

	must(0, room.Process.Kill())
	_ = room.Wait()
	all := readNotes(t, room.dir)
	if len(all) != len(scenes) {
		t.Fatalf("%d recordings of %d senders", len(all), len(scenes))
	}
	before := map[string][]byte{}
	for _, notes := range all {
		file := filepath.Join(room.dir, notes.File)
		before[file] = must(os.ReadFile(file))
		s := scenes[notes.User]
		delete(scenes, notes.User)
		sums, sounds := decodeWithFFmpeg(t, ffmpeg, "-i", file)
		s.check(t, "the recording", sums, played-unwritten)
		if (sounds > 0) != (s.audio != "") {
			t.Errorf("the recording of %s has %d frames of sound", s.user, sounds)
		}
		if notes.Version != 1 || notes.State != "unfinished" || notes.SHA256 != "" || notes.Group != s.group || notes.Checkpoint == nil {
			t.Fatalf("after a kill, the notes are %+v", notes)
		}
		if sum := sha256.Sum256(before[file][:notes.Checkpoint.Bytes]); fmt.Sprintf("%x", sum) != notes.Checkpoint.SHA256 {
			t.Errorf("the checkpoint of %s is not true of it", file)
		}
	}

	// The next gateway finds the socket's file and the old recordings, and the senders still sending.
	room.startGateway(otherGroups...)
	for told := map[any]int{}; told["started"] < len(urls) || told["recovered"] < len(urls); {
		e := room.await("record")
		told[e["state"]]++
		if e["state"] == "recovered" && e["sha256"] != fmt.Sprintf("%x", sha256.Sum256(before[e["file"].(string)])) {
			t.Errorf("the hash is not that of the file: %v", e)
		}
	}
	for file, content := range before {
		if !bytes.Equal(must(os.ReadFile(file)), content) {
			t.Errorf("%s was changed by the next gateway", file)
		}
	}
}
