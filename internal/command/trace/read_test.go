package trace

import (
	"bytes"
	"net"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

func readAll(t *testing.T, file []byte) (packets []Packet) {
	t.Helper()
	if err := Read(bytes.NewReader(file), func(p Packet) { packets = append(packets, p) }, new(Tally)); err != nil {
		t.Fatal(err)
	}
	return packets
}

func TestReadReturnsWhatWasWritten(t *testing.T) {
	for _, want := range [][]Packet{call("127.0.0.1", false), call("::1", true)} {
		if got := readAll(t, capture(t, want)); !reflect.DeepEqual(got, want) {
			t.Errorf("read\n%v\nwant\n%v", got, want)
		}
	}
}

// ethernet makes a classic pcap file, as tcpdump does, of IPv4 packets.
func ethernet(packets ...[]gopacket.SerializableLayer) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(0, w.WriteFileHeader(65535, layers.LinkTypeEthernet))
	mac := make(net.HardwareAddr, 6)
	for _, packet := range packets {
		ip := packet[0].(*layers.IPv4)
		ip.Version, ip.SrcIP, ip.DstIP = 4, net.IP{192, 0, 2, 1}, net.IP{192, 0, 2, 2}
		frame := gopacket.NewSerializeBuffer()
		packet = slices.Insert(packet, 0, gopacket.SerializableLayer(&layers.Ethernet{SrcMAC: mac, DstMAC: mac, EthernetType: layers.EthernetTypeIPv4}))
		must(0, gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true}, packet...))
		must(0, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame.Bytes()), Length: len(frame.Bytes())}, frame.Bytes()))
	}
	return file.Bytes()
}

func TestReadJoinsFragmentsAndSegments(t *testing.T) {
	packets := call("127.0.0.1", false)
	invite, ack := packets[0].Data, packets[2].Data
	datagram := append([]byte{0x13, 0xc4, 0x13, 0xc4, byte((len(invite) + 8) >> 8), byte(len(invite) + 8), 0, 0}, invite...)
	fragment := func(from, to int, flags layers.IPv4Flag) []gopacket.SerializableLayer {
		ip := &layers.IPv4{Protocol: layers.IPProtocolUDP, Id: 9, FragOffset: uint16(from / 8), Flags: flags}
		return []gopacket.SerializableLayer{ip, gopacket.Payload(datagram[from:to])}
	}
	both := slices.Concat(invite, ack)
	segment := func(from, to int) []gopacket.SerializableLayer {
		const nearTheWrap = 1<<32 - 150
		tcp := &layers.TCP{SrcPort: 5060, DstPort: 5060, Seq: nearTheWrap + uint32(from)}
		return []gopacket.SerializableLayer{&layers.IPv4{Protocol: layers.IPProtocolTCP}, tcp, gopacket.Payload(both[from:to])}
	}
	notRTP := []gopacket.SerializableLayer{&layers.IPv4{Protocol: layers.IPProtocolUDP}, &layers.UDP{DstPort: 53}, gopacket.Payload("\x80a DNS query, by chance")}

	var got [][]byte
	for _, p := range readAll(t, ethernet(
		fragment(400, len(datagram), 0), notRTP, fragment(0, 400, layers.IPv4MoreFragments),
		segment(0, 100), segment(300, len(both)), segment(0, 100), segment(50, 300),
	)) {
		got = append(got, p.Data)
	}
	if want := [][]byte{invite, invite, ack}; !reflect.DeepEqual(got, want) {
		t.Errorf("read %q, want %q", got, want)
	}
}

func TestReadSaysWhatIsWrongWithAFile(t *testing.T) {
	packets := call("127.0.0.1", false)
	file := capture(t, packets)
	read := 0
	err := Read(bytes.NewReader(file[:len(file)-20]), func(Packet) { read++ }, new(Tally))
	if err == nil || !strings.Contains(err.Error(), "cut short in packet 8") || read != len(packets)-1 {
		t.Errorf("a cut file gave %d packets and %v", read, err)
	}
	for _, text := range []string{"", "a text that is long enough for a header"} {
		if err := Read(strings.NewReader(text), nil, nil); err == nil || !strings.Contains(err.Error(), "not a pcap") {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(capture(f, call("127.0.0.1", false)))
	f.Add(capture(f, call("::1", true)))
	f.Add(gzipped(capture(f, call("::1", true))))
	for _, c := range benchCases() {
		f.Add(pcapng(c))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var ladder Ladder
		var passedOver Tally
		_ = Read(bytes.NewReader(file), ladder.Add, &passedOver)
		if strings.Contains(passedOver.String(), ": -") {
			t.Errorf("a count is negative: %s", &passedOver)
		}
		var text strings.Builder
		must(0, ladder.Print(&text, Everything))
		if strings.ContainsAny(text.String(), "\x1b\r\x00\u009b") {
			t.Errorf("a control character got through: %q", text.String())
		}
	})
}
