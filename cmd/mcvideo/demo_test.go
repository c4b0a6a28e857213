package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestDemoDeliversEveryPicture(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]string{
		"baseline.h264": "-c:v libx264 -profile:v baseline",
		"slices.h264":   "-c:v libx264 -bf 3 -x264-params slices=4:b-adapt=0",
		"video.h265":    "-c:v libx265 -x265-params log-level=none",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			video, dir := encode(t, name, options), t.TempDir()
			if status, out, errOut := mcvideo(t, "", "demo", "--video", video, "--out", dir); status != 0 {
				t.Fatalf("exit status %d\n%s%s", status, out, errOut)
			}
			if got, want := pictures(t, filepath.Join(dir, "received.h264")), pictures(t, video); !slices.Equal(got, want) {
				t.Errorf("received %q\nsent %q", got, want)
			}
		})
	}
}

func TestDemoWithNothingButGo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	status, out, errOut := mcvideo(t, "", "demo", "--out", dir)
	story := `(?s)unit7 +server +dispatch.*INVITE \(chat, emergency.*Transmission Granted.*RTP.*packets.*BYE.*sent 100 .* received 100`
	if status != 0 || errOut != "" || !regexp.MustCompile(story).MatchString(out) || !strings.Contains(out, "Media Transmission Notification") {
		t.Fatalf("exit status %d\n%s%s", status, out, errOut)
	}
	capture := filepath.Join(dir, "call.pcapng")

	t.Run("decode", func(t *testing.T) {
		status, out, _ := mcvideo(t, "", "decode", capture)
		if status != 0 || !regexp.MustCompile(`(?s)Media Transmission Notification.*ID: `+unit7+`.*Video SSRC: 0x`).MatchString(out) {
			t.Errorf("exit status %d\n%s", status, out)
		}
	})
	t.Run("tshark", func(t *testing.T) {
		// Now and then the system picks a port that Wireshark takes for another protocol's.
		filter := "frame"
		for _, claim := range regexp.MustCompile(`(?m)^(udp|tcp)\.port\t([3-6]\d{4})\t`).FindAllStringSubmatch(program(t, "tshark", "-G", "decodes"), -1) {
			filter += " && !(" + claim[1] + ".port == " + claim[2] + ")"
		}
		layers := program(t, "tshark", "-r", capture, "-Y", filter, "-T", "fields", "-e", "frame.protocols", "-e", "_ws.malformed")
		for _, want := range []string{":sip", ":sdp", ":rtp", ":rtcp"} {
			if !strings.Contains(layers, want) {
				t.Errorf("tshark finds no %s", want)
			}
		}
		for line := range strings.Lines(layers) {
			if !regexp.MustCompile(`:(sip|rtp|rtcp)\b`).MatchString(line) || strings.Contains(strings.ToLower(line), "malformed") {
				t.Errorf("tshark finds %s", line)
			}
		}
	})
	t.Run("xmllint", func(t *testing.T) {
		validated := 0
		must(0, trace.Read(bytes.NewReader(must(os.ReadFile(capture))), func(p trace.Packet) {
			if p.Protocol != client.ProtocolSIP {
				return
			}
			for _, part := range must(must(message.Parse(p.Data)).Parts()) {
				if schema := map[string]string{
					"application/vnd.3gpp.mcvideo-info+xml": "check/info.xsd", "application/pidf+xml": "check/presence.xsd",
				}[part.Type]; schema != "" {
					testenv.ValidateXML(t, schema, part.Data)
					validated++
				}
			}
		}, new(trace.Tally)))
		if validated < 2 {
			t.Errorf("%d bodies were found", validated)
		}
	})
	t.Run("its own recording as the input", func(t *testing.T) {
		recording := filepath.Join(dir, "received.h264")
		status, _, errOut := mcvideo(t, "", "demo", "--out", dir, "--video", recording)
		if status != 2 || len(must(os.ReadFile(recording))) == 0 {
			t.Errorf("exit status %d: %s", status, errOut)
		}
	})
}
