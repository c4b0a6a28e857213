package clip

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestClipIsAsDescribed(t *testing.T) {
	if size := len(H264()); size >= 300_000 {
		t.Errorf("the clip has %d bytes", size)
	}
	probe := exec.Command(testenv.Program(t, "ffprobe"), "-v", "error", "-of", "default=nw=1:nk=1",
		"-show_entries", "frame=key_frame:stream=profile,width,height,r_frame_rate", "-")
	probe.Stdin = bytes.NewReader(H264())
	got, err := probe.CombinedOutput()
	want := strings.Repeat("1\n"+strings.Repeat("0\n", FrameRate-1), Frames/FrameRate) +
		fmt.Sprintf("Constrained Baseline\n%d\n%d\n%d/1\n", Width, Height, FrameRate)
	if err != nil || string(got) != want {
		t.Errorf("ffprobe: %v\n%s", err, got)
	}
}
