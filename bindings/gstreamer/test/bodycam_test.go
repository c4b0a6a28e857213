//go:build bindings && linux

package test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/netns"
)

var buildBodycam = sync.OnceValue(func() error {
	return shell(sanitizedCC + "-pthread -o " + scratch + "/bodycam examples/bodycam/*.c $(pkg-config --cflags --libs mcvideo)")
})

// startBodycam gives it 40 s of video at 400 kbit/s, and of sound. Each frame ends in its number.
func startBodycam(t *testing.T, place *netns.Namespace, server *clienttest.Server, keyEvery int, args ...string) *program {
	t.Helper()
	built(t, "bodycam")
	check(t, buildBodycam())
	var video []byte
	for n := range 1000 {
		head := "\x00\x00\x00\x01\x41\x9a"
		if n%keyEvery == 0 {
			head = "\x00\x00\x00\x01\x67\x42\xc0\x1e\x00\x00\x00\x01\x68\xce\x00\x00\x00\x01\x65\x88"
		}
		video = fmt.Appendf(video, "%s%2000d", head, n)
	}
	sound := []byte("#!AMR-WB\n")
	for n := range 2000 {
		sound = fmt.Appendf(sound, "\x04%16d\x00", n)
	}
	for flag, content := range map[string][]byte{"video": video, "audio": sound, "gnss": []byte("10,20\nno fix\n48.5,-2.25\n")} {
		path := filepath.Join(t.TempDir(), flag)
		check(t, os.WriteFile(path, content, 0o600))
		args = append(args, "-"+flag, path)
	}
	camera := start(t, place, scratch+"/bodycam", append(args, "-server", server.Addr())...)
	camera.expect("press Enter")
	return camera
}

func numberOf(frame client.Frame) int {
	text := bytes.TrimRight(frame.Data, "\x00")
	n, _ := strconv.Atoi(strings.TrimSpace(string(text[len(text)-4:])))
	return n
}

func TestTheCBodycamSendsThePastWithSoundAndPositionAndGoesOnAfterARestart(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	viewer := newViewer(t, server.Config(dispatch))
	state := t.TempDir()
	camera := startBodycam(t, nil, server, 5, "-before", "1", "-state-dir", state)
	began := time.Now()
	time.Sleep(2500 * time.Millisecond) // the camera films meanwhile
	pressedAt := int(time.Since(began) / (40 * time.Millisecond))
	camera.say("")
	camera.expect("alert confirmed")
	if at := server.Group(group).Alerts[0].Location; at == nil || fmt.Sprintf("%.3f,%.3f", at.Latitude, at.Longitude) != "48.500,-2.250" {
		t.Errorf("the alert is at %v", at)
	}
	viewer.next(60)
	video, sound := viewer.frames()
	if past := pressedAt - numberOf(video[0]); past < 15 || past > 35 {
		t.Errorf("the video begins %d pictures before the press, want a second's worth", past)
	}
	picture := video[len(video)-5]
	sameMoment := slices.IndexFunc(sound, func(f client.Frame) bool { return numberOf(f) == 2*numberOf(picture) })
	if sameMoment < 0 || (sound[sameMoment].PTS-picture.PTS).Abs() > skew {
		t.Errorf("picture %d has no sound at its time", numberOf(picture))
	}

	camera.interrupt()
	awaitGroup(t, server, "an emergency without video", func(g clienttest.GroupState) bool { return hasEmergency(g) && isQuiet(g) })
	viewer.rejoin()
	camera = startBodycam(t, nil, server, 5, "-state-dir", state)
	viewer.next(5)
	camera.say("")
	awaitGroup(t, server, "the end of the emergency", isStoodDown)
	camera.interrupt()
}

func TestTheCBodycamFollowsRequestsForKeyFramesTheLinkAndAChangeOfNetwork(t *testing.T) {
	t.Parallel()
	l := newLink(t, clienttest.Options{})
	camera := startBodycam(t, l.device, l.server, 250, "-before", "0")
	camera.say("")
	eventually(t, "a second without a key frame", func() bool { return !slices.ContainsFunc(l.viewer.next(25), isKey) })
	last := numberOf(l.viewer.next(1)[0])
	l.viewer.requestKeyFrame()
	if now := numberOf(l.viewer.next(25)[24]); now/250 == last/250 {
		t.Errorf("the camera has gone from picture %d to %d, and not to the next key frame", last, now)
	}

	l.limit("250kbit")
	eventually(t, "a rate that the link carries", func() bool { return rateOf(l.viewer.next(20)) < 250 })
	l.limit("20mbit")

	l.changeAddress()
	eventually(t, "the new address", func() bool { return strings.Contains(l.server.User(unit7).Contact, "192.0.2.9") })
	l.viewer.next(10)
	camera.expect("^status: the network changed") // left to itself, the client would have had a time-out
	camera.interrupt()
}

func TestTheCBodycamTellsOfAnAlertThatSwitchingOffHasLost(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	server.Silence()
	camera := startBodycam(t, nil, server, 5)
	camera.say("")
	camera.expect("alert pending")
	camera.interrupt()
	camera.expect("alert failed")
}

func TestTheCBodycamNamesAWrongInput(t *testing.T) {
	t.Parallel()
	text := filepath.Join(t.TempDir(), "text")
	check(t, os.WriteFile(text, []byte("neither video nor sound"), 0o600))
	video := filepath.Join(t.TempDir(), "video")
	check(t, os.WriteFile(video, clienttest.Frames()[0].Data, 0o600))
	for args, want := range map[string]string{
		"-video /missing":                     "/missing: No such file",
		"-video " + text:                      "has no H.264 key frame",
		"-video " + video + " -audio " + text: "is not AMR-WB",
		"-video " + video + " -user unit7":    "settings: .*[Uu]ser",
		"-before soon":                        "usage",
	} {
		camera := start(t, nil, built(t, "bodycam"), strings.Fields(args)...)
		camera.expect(want)
		<-camera.done
		if camera.err == nil {
			t.Errorf("%s: the exit status is 0", args)
		}
	}
}
