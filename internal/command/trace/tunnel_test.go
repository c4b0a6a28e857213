package trace

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// shown returns a line for each message in a capture, and the count of the rest.
func shown(t *testing.T, file []byte) (lines []string, passedOver string) {
	t.Helper()
	var tally Tally
	err := Read(bytes.NewReader(file), func(p Packet) {
		lines = append(lines, fmt.Sprint(p.From, " ", p.To, " ", Decode(p)[0].Summary))
	}, &tally)
	if err != nil {
		t.Fatal(err)
	}
	return lines, tally.String()
}

func optionsFrom(sender string) []string {
	if sender == user6 {
		return []string{"[2001:db8::7]:5062 [2001:db8::1]:5060 OPTIONS"}
	}
	return []string{"198.51.100.7:5062 198.51.100.1:5060 OPTIONS"}
}

func TestSIPIsFoundOnEachLinkAndInEachTunnel(t *testing.T) {
	sip4 := ip(user4, core4, 17, udp(5062, 5060, options))
	// With its default settings, tshark opens none of these.
	beyondTshark := []recording{
		on(101, "GTP-U on another port", user4, ip(near4, far4, 17, udp(2153, 2154, gtp(sip4)[8:]))),
		on(101, "VXLAN on Linux's port", user4, ip(near4, far4, 17, vxlan(8472, ether(0x0800, sip4)))),
		on(101, "ESP with SHA-512", user4, ip(near4, far4, 50, nullESP(4, 32, sip4))),
		on(101, "ESP with GMAC", user4, ip(near4, far4, 50, nullESP(4, 16, zeros(8)+sip4))),
		on(204, "PPP with a direction", user4, "\x01\xff\x03\x00\x21"+sip4),
		on(252, "exported pieces of TCP", user4, exported("sip.tcp", 2, options[:90]), exported("sip.tcp", 2, options[90:])),
	}
	for _, c := range slices.Concat(benchCases(), beyondTshark) {
		if got, passedOver := shown(t, pcapng(c)); !slices.Equal(got, optionsFrom(c.sender)) || passedOver != "" {
			t.Errorf("%s: got %q, and passed over %q", c.name, got, passedOver)
		}
	}
}

func TestTheSampleCapturesShowTheirRequest(t *testing.T) {
	for _, name := range []string{"sip-in-gtp.pcap", "sip-in-ip.pcap", "sip.pcapng.gz"} {
		got, passedOver := shown(t, must(os.ReadFile(filepath.Join("testdata", name))))
		if !slices.Equal(got, []string{"198.51.100.7:5060 198.51.100.1:5060 OPTIONS"}) || passedOver != "" {
			t.Errorf("%s: got %q, and passed over %q", name, got, passedOver)
		}
	}
}

// One gzipped file has every case, each on an interface of its own.
func TestTsharkShowsTheSameMessages(t *testing.T) {
	t.Parallel()
	cases := benchCases()
	file := gzipped(pcapng(cases...))
	tshark := exec.Command(testenv.Program(t, "tshark"), "-r", "-", "-Y", "sip.Method", "-T", "fields", "-E", "occurrence=l",
		"-o", "esp.enable_null_encryption_decode_heuristic:TRUE", "-o", "tcp.analyze_sequence_numbers:FALSE",
		"-e", "frame.interface_id", "-e", "_ws.col.Source", "-e", "_ws.col.Destination", "-e", "sip.Method")
	tshark.Stdin = bytes.NewReader(file)
	var want []string
	found := map[int]bool{}
	for line := range strings.Lines(string(must(tshark.Output()))) {
		fields := strings.Fields(line)
		found[must(strconv.Atoi(fields[0]))] = true
		want = append(want, fmt.Sprint(
			netip.AddrPortFrom(netip.MustParseAddr(fields[1]), 5062), " ", netip.AddrPortFrom(netip.MustParseAddr(fields[2]), 5060), " ", fields[3]))
	}
	for i, c := range cases {
		if !found[i] {
			t.Errorf("tshark finds no SIP in %q", c.name)
		}
	}
	if got, _ := shown(t, file); !slices.Equal(got, want) {
		t.Errorf("got\n%s\ntshark has\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestAWholeCallIsTheSameInsideATunnel(t *testing.T) {
	packets := call("127.0.0.1", true)
	tunnelled := recording{link: 101}
	var f framer
	for _, p := range packets {
		for frame := range f.frames(p) {
			tunnelled.frames = append(tunnelled.frames, inPieces(near6, far6, 17, gtp5G(string(frame)))...)
		}
	}
	want, _ := shown(t, capture(t, packets))
	if got, passedOver := shown(t, pcapng(tunnelled)); !slices.Equal(got, want) || len(got) != len(packets) || passedOver != "" {
		t.Errorf("got %q, and passed over %q, want %q", got, passedOver, want)
	}
}

func TestWhatIsPassedOverIsCountedByItsReason(t *testing.T) {
	sip := udp(5062, 5060, options)
	sip4 := ip(user4, core4, 17, sip)
	segment := func(sequence int, data string) string { return ip(user4, core4, 6, tcp(sequence, data)) }
	pieces := inPieces(user4, core4, 17, sip)
	for _, c := range []recording{
		on(1, "not IP: 2", "", ether(0x0806, zeros(28)), ether(0x88cc, zeros(28))),
		on(147, "unknown link type 147: 1", "", sip4),
		on(65000, "unknown link type 65000: 1", "", sip4),
		on(101, "damaged: 3", "", sip4[:12], ip(user4, core4, 17, "\x13"), ip(user6, core6, 60, "\x11\xff"+zeros(6))),
		on(101, "in too many tunnels: 1", "", nested(maxTunnels+1, sip4)),
		on(101, "other UDP: 2", "", ip(near4, far4, 17, udp(9, 9, "\x01\x02"+sip4)), ip(near4, far4, 17, udp(4500, 4500, zeros(32)))),
		on(101, "ICMP: 2, IP protocol 89: 1, SCTP: 1", "",
			ip(core4, user4, 1, "\x03\x03"+zeros(6)+sip4), ip(core6, user6, 58, zeros(8)), ip(near4, far4, 132, zeros(12)), ip(near4, far4, 89, zeros(24))),
		on(101, "TCP without SIP: 2, TLS: 1", "", segment(1, ""), segment(1, "GET / HTTP/1.1\r\n"), segment(1, "\x17\x03\x03\x00\x01x")),
		on(101, "SIP on TCP without its end: 1", "", segment(1, options[:90]), segment(91, options[90:100])),
		on(101, "IP fragment without the rest: 1", "", pieces[1]),
		on(252, "damaged: 1, other exported PDU: 1", "", exported("dns", 3, "\x00a query"), tag(12, "sip")[:6]),
	} {
		if got, passedOver := shown(t, pcapng(c)); got != nil || passedOver != c.name {
			t.Errorf("got %q, and passed over %q, want %q", got, passedOver, c.name)
		}
	}
}

func TestAStaleFragmentIsNotJoined(t *testing.T) {
	pieces := inPieces(user4, core4, 17, udp(5062, 5060, options))
	aMinute := slices.Repeat([]string{ip(near4, far4, 1, zeros(8))}, 60)
	got, passedOver := shown(t, pcapng(on(101, "", "", slices.Concat(pieces[:1], aMinute, pieces[1:])...)))
	if got != nil || passedOver != "ICMP: 60, IP fragment without the rest: 2" {
		t.Errorf("got %q, and passed over %q", got, passedOver)
	}
}

func TestAShortSnapLengthIsNamed(t *testing.T) {
	snapped := func(frame string, length int) []byte {
		header := "\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + zeros(8) + le32(length) + le32(101)
		return []byte(header + zeros(8) + le32(length) + le32(len(frame)) + frame[:length])
	}
	sip := udp(5062, 5060, options)
	for _, frame := range []string{
		ip(user4, core4, 17, sip), ip(user6, core6, 6, tcp(1, options)), ip(near4, far4, 17, gtp(ip(user4, core4, 17, sip))),
	} {
		if got, passedOver := shown(t, snapped(frame, 120)); got != nil || passedOver != "cut short by the snap length: 1" {
			t.Errorf("got %q, and passed over %q", got, passedOver)
		}
		if got, passedOver := shown(t, snapped(frame+zeros(4), len(frame))); len(got) != 1 || passedOver != "" {
			t.Errorf("without its trailer: got %q, and passed over %q", got, passedOver)
		}
	}
}

func TestRFC5879_8_EncryptedESPIsNotTakenForClear(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	encrypted := recording{link: 101}
	for range 500 {
		data := make([]byte, 92)
		must(random.Read(data))
		encrypted.frames = append(encrypted.frames, ip(user4, core4, 50, be32(0x1001)+be32(1)+string(data)))
	}
	if got, passedOver := shown(t, pcapng(encrypted)); got != nil || passedOver != "encrypted ESP: 500" {
		t.Errorf("got %q, and passed over %q", got, passedOver)
	}
}

func TestSIPOnATunnelsPortIsSIP(t *testing.T) {
	for _, port := range []int{2152, portESP, portVXLAN, portGeneve} {
		if got, _ := shown(t, pcapng(on(101, "", "", ip(user4, core4, 17, udp(port, port, options))))); len(got) != 1 {
			t.Errorf("port %d: got %q", port, got)
		}
	}
}

func TestAPackedFileThatCannotBeReadSaysWhy(t *testing.T) {
	file := gzipped(pcapng(benchCases()...))
	wrongSum := slices.Clone(file)
	wrongSum[len(file)-5]++
	for want, file := range map[string][]byte{
		"cut short in packet": file[:len(file)*3/4],
		"invalid checksum":    wrongSum,
		"a damaged gzip file": file[:5],
		"gzipped twice":       gzipped(file),
		"packed with zstd":    []byte("\x28\xb5\x2f\xfd" + zeros(30)),
		"larger than 16 MiB":  gzipped(pcapng(on(101, "", "", zeros(maxRecord+8192)))),
	} {
		if err := Read(bytes.NewReader(file), func(Packet) {}, new(Tally)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzFrame reaches the layers more often than FuzzRead, most of whose changes break the file around them.
func FuzzFrame(f *testing.F) {
	for _, c := range benchCases() {
		f.Add(uint16(c.link), c.frames[0], c.frames[len(c.frames)-1])
	}
	f.Fuzz(func(t *testing.T, link uint16, first, second string) {
		if _, passedOver := shown(t, pcapng(on(layers.LinkType(link), "", "", first, second))); strings.Contains(passedOver, ": -") {
			t.Errorf("a count is negative: %s", passedOver)
		}
	})
}
