package trace

import (
	"bytes"
	"io"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestWiresharkReadsEveryLayer(t *testing.T) {
	var packets []Packet
	var want string
	for _, c := range []struct{ host, ip, sip string }{
		{"127.0.0.1", "ip", "udp"}, {"127.0.0.2", "ip", "tcp"}, {"::1", "ipv6", "udp"}, {"2001:db8::7", "ipv6", "tcp"},
	} {
		packets = append(packets, call(c.host, c.sip == "tcp")...)
		for _, layers := range []string{
			c.sip + ":sip:mime_multipart:sdp:xml", c.sip + ":sip:sdp", c.sip + ":sip",
			"udp:rtcp", "udp:rtp:h264", "udp:rtp:h264", "udp:rtp:h264", "udp:rtcp",
		} {
			want += "raw:" + c.ip + ":" + layers + "\n"
		}
	}
	// The filter drops whatever Wireshark finds fault with: checksums, sequence numbers, malformed packets.
	tshark := exec.Command(testenv.Program(t, "tshark"), "-r", "-", "-T", "fields", "-e", "frame.protocols",
		"-o", "ip.check_checksum:true", "-o", "udp.check_checksum:true", "-o", "tcp.check_checksum:true",
		"-Y", "!_ws.malformed && !tcp.analysis.flags && !(_ws.expert.severity == error)")
	tshark.Stdin = bytes.NewReader(capture(t, packets))
	if got := string(must(tshark.Output())); got != want {
		t.Errorf("tshark read\n%swant\n%s", got, want)
	}
}

func TestACaptureIsReadableBeforeItIsClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var file bytes.Buffer
		w := NewWriter(&file)
		defer w.Close()
		w.Add(call("127.0.0.1", false)[0])
		synctest.Wait()
		if got := readAll(t, file.Bytes()); len(got) != 1 {
			t.Errorf("%d packets are in the file, want 1", len(got))
		}
	})
}

func TestAStuckDiskCostsVideoAndBlocksNobody(t *testing.T) {
	packets := call("127.0.0.1", false)
	invite, video := packets[0], packets[4]
	video.Data = append(video.Data, make([]byte, 60000)...)

	disk, stuck := io.Pipe()
	w := NewWriter(stuck)
	for range 3 * maxWaitingRTP / len(video.Data) {
		w.Add(video)
	}
	w.Add(invite)

	file := make(chan []byte)
	go func() { file <- must(io.ReadAll(disk)) }()
	if err := w.Close(); err == nil || !strings.Contains(err.Error(), "lacks") {
		t.Errorf("Close returned %v, want it to own up to the loss", err)
	}
	stuck.Close()
	if !bytes.Contains(<-file, invite.Data) {
		t.Error("the INVITE was dropped with the video")
	}
}
