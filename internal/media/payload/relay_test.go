package payload_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// relayed writes payloads as the tables do.
type relayed []string

func (r *relayed) Lose() { *r = append(*r, "lose") }

func (r *relayed) Send(p payload.Piece) {
	text := string(rune(p.Timestamp)) + ":" + hex.EncodeToString(p.Head) + hex.EncodeToString(p.Body)
	*r = append(*r, text+map[bool]string{true: "*"}[p.Marker])
}

// Filler data is 0c80 in H.264, and 4c0180 in H.265.
func TestARelayMendsMarkersAndStartCodes(t *testing.T) {
	const right = "1:7800026742000268ce,1:7c858801,1:7c4502,1:6540*,2:4188*"
	long := strings.Repeat("ab", 200)
	for _, c := range []assemblyCase{
		{"what is right stays", h264, right, right},
		{"markers on every packet", h264, "1:6742*,1:7c858801*,1:7c4502*,2:4188*,end", "1:6742,1:7c858801,1:7c4502,1:0c80*,2:4188*"},
		{"markers on slices", h264, "1:6588*,1:6540*,2:4188*,2:4140*,end", "1:6588*,1:6540,1:0c80*,2:4188,2:4140,2:0c80*"},
		{"no markers", h265, "1:260180,2:020280,end", "1:260180,1:4c0180*,2:020280,2:4c0280*"},
		{"a marker on filler", h264, "1:6588,1:0cffff80*,1:0cff80*,2:4188*", "1:6588,1:0c80*,2:4188*"},
		{"no marker for a picture that a loss has cut", h264, "1:6588,lose,2:4188*", "1:6588,2:4188*"},
		{"a start code before a unit", h264, "1:|6588*", "1:6588*"},
		{"start codes in a unit", h264, "1:6742|68ce|6588*", "1:7800026742000268ce00026588*"},
		{"start codes in an aggregate", h264, "1:78 0006 |6742 0008 68ce |6588*", "1:7800026742000268ce00026588*"},
		{"an access unit in fragments", h264, "1:1c80 000001 6742 |68,1:1c40 ce |6588*", "1:7800026742000268ce00026588*"},
		{"slices in fragments", h264, "1:7c858801,1:7c0502|6540,1:7c4503*", "1:7c858801,1:7c4502,1:654003*"},
		{"a start code across fragments", h264, "1:7c85880000,1:7c45016540*", "1:7c85880000,1:7c4500,1:6540*"},
		{"a unit that never ends", h264, "1:7c8742,2:4188*", "lose,2:4188*"},
		{"a CRA after a skip", h265, "skip,1:62019580,1:62015501*,2:100180*,3:020180*,4:2a0180*", "1:62019080,1:62015001*,3:020180*,4:2a0180*"},
		{"an intra refresh after a skip", h264, "skip,1:0606017180,1:419a*,2:0606017180,2:419a*", "1:0606017980,1:419a*,2:0606017180,2:419a*"},
		{"no fragments in mode 0", h264Single, "skip,1:6742|6588" + long + "*", "1:6742,1:6588" + long + "*"},
		{"a small CRA after a skip", h265, "skip,1:2a0180*", "1:200180*"},
	} {
		var p payload.Packetizer
		var got relayed
		for text := range strings.SplitSeq(c.packets, ",") {
			switch text {
			case "lose":
				p.RelayLoss()
			case "skip":
				p.Interrupt()
			case "end":
				p.FlushRelay(&got)
			default:
				data, marker := strings.CutSuffix(text[2:], "*")
				p.Relay(c.format, payload.Piece{Body: unhex(data), Timestamp: uint32(text[0]), Marker: marker}, 99, &got)
			}
		}
		if got := strings.Join(got, ","); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

// FuzzRelay cuts payloads from any bytes. Each follows a byte with its length, its marker and a step of its time.
func FuzzRelay(f *testing.F) {
	f.Add(unhex("05 7c85880000 85 7c45016540 c8 1c80 000001 6742 01"), false)
	f.Add(unhex("04 62019580 88 62015501 000001 02 c3 4e0106"), true)
	f.Fuzz(func(t *testing.T, data []byte, isH265 bool) {
		format := map[bool]*mediaplan.Format{false: h264, true: h265}[isH265]
		var p payload.Packetizer
		var start payload.Start
		var got relayed
		timestamp, original := uint32('0'), bytes.Clone(data)
		p.Interrupt()
		for rest := data; len(rest) > 1; {
			flags := rest[0]
			body := rest[1:min(len(rest), 1+max(1, int(flags&0x1f)))]
			rest = rest[1+len(body):]
			timestamp += uint32(flags >> 6 & 1)
			if flags&0x20 != 0 {
				p.RelayLoss()
			}
			p.Relay(format, payload.Piece{Body: body, Timestamp: timestamp, Marker: flags&0x80 != 0}, 20, &got)
			payload.Resume(format.Codec, body)
			start.AdmitFrame(format.Codec, body, time.Duration(timestamp), flags&1 != 0)
		}
		p.FlushRelay(&got)
		if !bytes.Equal(data, original) {
			t.Error("the caller's bytes have changed")
		}
		if sent := len(strings.Join(got, "")); sent > 20*len(data) {
			t.Errorf("%d bytes have become %d digits", len(data), sent)
		}
	})
}

// The count is se(v) in H.265: 00100 is 2, and 011 is -1 (H.265 D.2.8, 9.2.2).
func TestH265SaysHowLongItsRefreshTakes(t *testing.T) {
	for message, want := range map[string]string{"25": "dd...", "74": ".....", "d0": "....."} {
		var start payload.Start
		var got string
		for i := range 5 {
			frame := "|020180"
			if i == 0 {
				frame = "|4e010601" + message + "80" + frame
			}
			admission := start.AdmitFrame(mediaplan.H265, unhex(frame), time.Duration(i)*time.Second, i == 0)
			got += map[bool]string{true: "d", false: "."}[admission.Partial]
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", message, got, want)
		}
	}
}
