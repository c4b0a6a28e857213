//go:build unix

package main

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestThePythonExamplePullsTheCameraOfEachAlert(t *testing.T) {
	python, ffmpeg := testenv.Program(t, "python3"), testenv.Program(t, "ffmpeg")
	t.Parallel()
	password := writeFile(t, "password", "hush\n")
	room := newControlRoom(t)
	room.startGateway("--rtsp-password-file", password)
	room.await("established")
	alerting := func(s *scene) (*client.Client, chan client.Event) {
		hangUps := make(chan client.Event, 1)
		c := room.camera(s, func(config *client.Config) {
			config.AllowRemote = func(r client.RemoteRequest) bool { return r.Kind == client.RemotePull }
			config.OnEvent = func(e client.Event) {
				switch e := e.(type) {
				case client.RemoteStart:
					room.cameras.Go(func() { s.play(t.Context(), e.Transmission) })
				case client.CallEnded:
					hangUps <- e
				}
			}
		})
		must(0, c.RaiseAlert(t.Context(), fire))
		room.await("alert raised")
		return c, hangUps
	}
	early, late := newScene(t, 1), newScene(t, 2)
	earlyClient, earlyEnd := alerting(early) // before the example runs

	example := exec.CommandContext(t.Context(), python, filepath.Join(testenv.Root(), "examples/gateway/pull_on_alert.py"), room.socket)
	example.Stderr = t.Output()
	said := bufio.NewScanner(must(example.StdoutPipe()))
	must(0, example.Start())
	t.Cleanup(func() { _ = example.Wait() })
	watch := func(s *scene) {
		said.Scan()
		url, ok := strings.CutPrefix(said.Text(), "watch rtsp://")
		if !ok {
			t.Fatalf("the example says %q", said.Text())
		}
		sums, _ := decodeWithFFmpeg(t, ffmpeg, "-analyzeduration", "0", "-fpsprobesize", "0", "-i", "rtsp://viewer:hush@"+url, "-frames:v", "5")
		s.check(t, "the pulled stream", sums, 5)
	}
	watch(early)
	_, lateEnd := alerting(late)
	watch(late)

	must(0, earlyClient.CancelAlert(t.Context(), fire))
	if ended := room.await("record ended"); ended["user"] != early.user {
		t.Errorf("after the first alert's end: %v", ended)
	}
	<-earlyEnd
	if room.server.User(early.user).Transmitting || !room.server.User(late.user).Transmitting {
		t.Error("the wrong camera is sending")
	}

	// The example leaves no camera sending, although that alert stands.
	must(0, example.Process.Signal(syscall.SIGTERM))
	room.await("record ended")
	<-lateEnd

	must(0, room.Process.Signal(syscall.SIGTERM))
	for room.events.Scan() {
		room.seen = append(room.seen, room.events.Text())
	}
	if err := room.Wait(); err != nil || strings.Contains(strings.Join(room.seen, ""), "hush") {
		t.Errorf("the gateway ends with %v, or has printed the password", err)
	}
	all := readNotes(t, room.dir)
	if _, err := os.Lstat(room.socket); err == nil || len(all) != 2 || all[0].State != "complete" || all[1].State != "complete" {
		t.Errorf("the socket is left, or the notes are wrong: %+v", all)
	}
}

func TestFFmpegGoesOnWithAUsersNextTransmission(t *testing.T) {
	ffmpeg := testenv.Program(t, "ffmpeg")
	t.Parallel()
	room := newControlRoom(t)
	first, second := newScene(t, 2), newScene(t, 6)
	call := must(room.camera(first, nil).JoinChat(t.Context(), fire, client.CallOptions{}))
	room.startGateway()
	room.await("established")
	url := room.send(first, call)

	player := exec.CommandContext(t.Context(), ffmpeg, strings.Fields("-v error -analyzeduration 0 -fpsprobesize 0 -threads 1 -i "+url+
		" -threads 1 -fps_mode passthrough -flush_packets 1 -f framemd5 -")...)
	player.Stderr = t.Output()
	lines := bufio.NewScanner(must(player.StdoutPipe()))
	must(0, player.Start())
	t.Cleanup(func() { _ = player.Wait() })
	var before, after []string
	for len(after) < 5 && lines.Scan() {
		fields := strings.Fields(lines.Text())
		switch sum := fields[len(fields)-1]; {
		case lines.Text()[0] == '#':
		case len(after) > 0 || sum == second.pictures[0]:
			after = append(after, sum)
		default:
			before = append(before, sum)
			if len(before) == 1 {
				must(0, call.Transmission().End(t.Context()))
				room.send(second, call)
			}
		}
	}
	first.check(t, "the first transmission", before, 1)
	second.check(t, "the second transmission", after, 5)
}

func TestAWrongGatewayFlagIsNamed(t *testing.T) {
	t.Setenv(rtspPasswordVariable, "")
	const gateway = "gateway --server 127.0.0.1:9 --psi sip:mcvideo@example.org --user sip:wall@example.org "
	file := writeFile(t, "file", "hush\nhush\n")
	for args, want := range map[string]struct {
		status int
		text   string
	}{
		"--rtsp 0.0.0.0:0":                       {2, "--rtsp: other machines could watch at this address, so it needs a password"},
		"--rtsp rtsp://viewer:hush@127.0.0.1:0":  {2, "--rtsp: expected HOST:PORT"},
		"--rtsp :0 --rtsp-password hush":         {2, "unknown flag"},
		"--rtsp :0 --rtsp-password-file " + file: {2, "--rtsp-password-file: "},
		"--join http://fire":                     {2, "--join: "},
		"--record " + file:                       {1, "--record: "},
		"--control " + file:                      {1, "--control: "},
	} {
		status, out, errOut := mcvideo(t, "", strings.Fields(gateway+args)...)
		if status != want.status || out != "" || !strings.Contains(errOut, want.text) || strings.Contains(errOut, "hush") {
			t.Errorf("%s: exit status %d, want %d and %q in\n%s%s", args, status, want.status, want.text, out, errOut)
		}
	}
}
