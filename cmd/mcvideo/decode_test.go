package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestDecodeOpensATunnelAndCountsWhatItPassesOver(t *testing.T) {
	capture := string(must(os.ReadFile(filepath.Join(testenv.Root(), "internal/command/trace/testdata/sip-in-gtp.pcap"))))
	const fileHeader, etherTypeAt = 24, 16 + 12
	record := capture[fileHeader:]
	arp := record[:etherTypeAt] + "\x08\x06" + record[etherTypeAt+2:]

	status, out, errOut := mcvideo(t, capture+arp, "decode", "-")
	if status != 0 || !strings.Contains(out, "198.51.100.7:5060") || !strings.Contains(out, "OPTIONS") || errOut != "packets passed over: not IP: 1\n" {
		t.Errorf("exit status %d, with\n%s%s", status, out, errOut)
	}
	status, _, errOut = mcvideo(t, capture[:fileHeader]+arp+arp, "decode", "-")
	if status != 1 || !strings.Contains(errOut, "not IP: 2") || !strings.Contains(errOut, "holds no SIP") {
		t.Errorf("without SIP: exit status %d, with\n%s", status, errOut)
	}
}
