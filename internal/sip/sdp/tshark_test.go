package sdp

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestTsharkReadsOurOffer(t *testing.T) {
	t.Parallel()
	offer := NewSession(local()).Offer()
	invite := fmt.Appendf(nil, "INVITE sip:fire@example.org SIP/2.0\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"+
		"Content-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", len(offer), offer)
	capture := filter(t, fmt.Appendf(nil, "000000 % x\n", invite), "text2pcap", "-q -u 5060,5060 - -")

	wanted := []struct{ field, values string }{
		{"sdp.media.proto", "RTP/AVP,RTP/AVP,udp"},
		{"sdp.mime.type", "AMR-WB,AMR-WB,opus,H264,H264,H265"},
		{"sdp.bandwidth.modifier", "AS,AS,RS,RR,AS,RS,RR"},
		{"sdp.bandwidth.value", "14080,80,2000,2000,14000,8000,6000"},
		{"h264.profile_idc", "66,100"},
		{"h264.constraint_set1_flag", "True,False"}, // It makes Baseline constrained.
		{"h264.constraint_set5_flag", "False,True"}, // It makes High constrained.
		{"h264.level_id", "31,31"},
		{"sdp.fmtp.h264_packetization_mode", "1,1"},
		{"sdp.invalid", ""},
		{"_ws.expert.message", ""},
	}
	args := "-r - -T fields"
	for _, w := range wanted {
		args += " -e " + w.field
	}
	got := strings.Split(strings.TrimSuffix(string(filter(t, capture, "tshark", args)), "\n"), "\t")
	if len(got) != len(wanted) {
		t.Fatalf("it prints %q", got)
	}
	for i, w := range wanted {
		values := strings.NewReplacer("True", "1", "False", "0") // versions differ in how they print a flag
		if values.Replace(got[i]) != values.Replace(w.values) {
			t.Errorf("%s is %q, want %q", w.field, got[i], w.values)
		}
	}
}

// filter returns what a program prints for some input.
func filter(t *testing.T, input []byte, program, args string) []byte {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, program), strings.Fields(args)...)
	cmd.Stdin = bytes.NewReader(input)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &complaints)
	}
	return output
}
