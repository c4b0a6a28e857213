package clip

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestScenesAreSmallAndAsDescribed(t *testing.T) {
	want := strings.Repeat("1\n"+strings.Repeat("0\n", 14), 4) + "Constrained Baseline\n15/1\n"
	for name, scene := range map[string][]byte{"aerial": Aerial(), "street": Street(), "thermal": Thermal()} {
		probe := exec.Command(testenv.Program(t, "ffprobe"), "-v", "error", "-of", "default=nw=1:nk=1",
			"-show_entries", "frame=key_frame:stream=profile,r_frame_rate", "-")
		probe.Stdin = bytes.NewReader(scene)
		if got, err := probe.CombinedOutput(); err != nil || string(got) != want || len(scene) >= 120_000 {
			t.Errorf("%s has %d bytes; ffprobe: %v\n%s", name, len(scene), err, got)
		}
	}
}
