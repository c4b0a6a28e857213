package main

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestAFullDiskIsReportedAndStopsNoAlert(t *testing.T) {
	unshare := testenv.Program(t, "unshare")
	t.Parallel()
	room := newControlRoom(t)
	mount := []string{"--mount", "sh", "-c", `mount -t tmpfs -o size=128k tmpfs "$0" && exec "$@"`, room.dir}
	if out, err := exec.Command(unshare, append(mount, "true")...).CombinedOutput(); err != nil {
		t.Skipf("mount namespaces are not available: %v: %s", err, out)
	}
	s := newScene(t, 2)
	camera := room.camera(s, nil)
	call := must(camera.JoinChat(t.Context(), fire, client.CallOptions{}))
	room.wrapper = append([]string{unshare}, mount...)
	room.startGateway("--state-dir", filepath.Join(room.dir, "state"))
	room.await("established")
	url := room.send(s, call)
	room.await("record started")
	inside := fmt.Sprintf("/proc/%d/root", room.Process.Pid)
	if err := os.WriteFile(filepath.Join(inside, room.dir, "filler"), make([]byte, 128<<10), 0o600); err == nil {
		t.Fatal("the disk is not full")
	}

	failed := room.await("record failed")
	if !strings.Contains(failed["message"].(string), "no space left") {
		t.Errorf("the failure is %v", failed)
	}
	s.check(t, "the recording", pictures(t, inside+failed["file"].(string)), unwritten)

	must(0, camera.RaiseAlert(t.Context(), fire))
	room.await("alert raised")
	conn := must(net.Dial("unix", room.socket))
	defer conn.Close()
	fmt.Fprintln(conn, `{"id":"help","command":"alert raise fire"}`)
	lines := bufio.NewScanner(conn)
	for lines.Scan() {
		if strings.Contains(lines.Text(), `"id":"help"`) {
			break
		}
	}
	if alerts := room.server.Group(fire).Alerts; !strings.Contains(lines.Text(), `"done"`) || len(alerts) != 2 {
		t.Errorf("the outcome is %s, and the server has %v", lines.Text(), alerts)
	}
	sums, _ := decodeWithFFmpeg(t, testenv.Program(t, "ffmpeg"), "-analyzeduration", "0", "-fpsprobesize", "0", "-i", url, "-frames:v", "5")
	s.check(t, "the stream", sums, 5)
}

func TestTheUnitIsValidAndItsCommandRuns(t *testing.T) {
	analyze := testenv.Program(t, "systemd-analyze")
	t.Parallel()
	example := func(name string) string {
		return string(must(os.ReadFile(filepath.Join(testenv.Root(), "examples/gateway", name))))
	}
	unit := strings.Replace(example("mcvideo-gateway.service"), "/usr/local/bin/mcvideo", must(os.Executable()), 1)
	if out, err := exec.Command(analyze, "verify", "--man=no", writeFile(t, "gateway.service", unit)).CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("systemd-analyze: %v\n%s", err, out)
	}

	server := clienttest.NewServer(t)
	password := writeFile(t, "password", "hush\n")
	settings := strings.NewReplacer(
		"mcvideo.example.org:5060", server.Addr(), ":8554", ":0", "/etc/mcvideo/sip-password", password, "/etc/mcvideo/rtsp-password", password,
	).Replace(example("gateway.conf"))
	dir := must(os.MkdirTemp("", "gw"))
	t.Cleanup(func() { os.RemoveAll(dir) })
	_, line, _ := strings.Cut(strings.ReplaceAll(unit, "\\\n", ""), "\nExecStart=")
	line, _, _ = strings.Cut(line, "\n")
	line = strings.NewReplacer("/etc/mcvideo/gateway.conf", writeFile(t, "gateway.conf", settings), "%S/mcvideo", dir, "%t/mcvideo", dir).Replace(line)
	gateway := start(t, strings.Fields(line)[1:]...)
	gateway.await("established")
	gateway.await("established")
}
