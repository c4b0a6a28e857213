package main

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSecureDemoDeliversPicturesThatTheCaptureDoesNotShow(t *testing.T) {
	t.Parallel()
	video := encode(t, "video.h264", "-c:v libx264 -profile:v baseline")
	data := must(os.ReadFile(video))
	sample := data[len(data)-16:] // of the last picture
	for _, secure := range []string{"--secure=false", "--secure"} {
		dir := t.TempDir()
		status, out, errOut := mcvideo(t, "", "demo", secure, "--video", video, "--out", dir)
		if status != 0 {
			t.Fatalf("%s: exit status %d\n%s%s", secure, status, out, errOut)
		}
		if got, want := pictures(t, filepath.Join(dir, "received.h264")), pictures(t, video); !slices.Equal(got, want) {
			t.Errorf("%s: received %q\nsent %q", secure, got, want)
		}
		shown := bytes.Contains(must(os.ReadFile(filepath.Join(dir, "call.pcapng"))), sample)
		claimed := strings.Contains(out, "media true, control true, signalling true")
		if want := secure == "--secure"; shown == want || claimed != want {
			t.Errorf("%s: the video is readable in the capture: %t; protection is claimed: %t", secure, shown, claimed)
		}
	}
}
