package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/netns"
)

func TestAnInterfaceIsChosenOnlyIfNoOtherCouldBeMeant(t *testing.T) {
	t.Parallel()
	home := netns.New(t)
	for _, step := range []struct{ change, want string }{
		{"link set dev lo up", "no interface is up"},
		{"link add name mesh type veth peer name cell\nlink set dev mesh up\nlink set dev cell up\naddress add 192.0.2.7/24 dev mesh", "chose mesh <nil>"},
		{"address add 198.51.100.7/24 dev cell", "may be on cell or mesh"},
	} {
		must(0, home.Run(t, step.change+"\n", "ip", "-batch", "-"))
		var got string
		must(0, home.Do(func() error {
			name, err := chooseInterface(":5060", false)
			got = fmt.Sprint("chose ", name, " ", err)
			return nil
		}))
		if !strings.Contains(got, step.want) {
			t.Errorf("got %q, want %q", got, step.want)
		}
	}
}

// A namespace whose loopback is down stands for a system that has no multicast there.
func TestDemoOffNetworkFallsBackAndSaysSo(t *testing.T) {
	t.Parallel()
	video := encode(t, "video.h264", "-c:v libx264")
	cmd := exec.CommandContext(t.Context(), must(os.Executable()), "demo", "--off-network", "--video", video, "--out", t.TempDir())
	cmd.Env = append(os.Environ(), "MCVIDEO_TEST_AS_COMMAND=1")
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	err := netns.New(t).Do(cmd.Run)
	out := output.String()
	if err != nil || !strings.Contains(out, "inside this process") || !strings.Contains(out, "unit9 heard the alert, received 25 frames") {
		t.Errorf("%v\n%s", err, out)
	}
}
