package payload_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

var (
	h264       = &mediaplan.Format{Codec: mediaplan.H264}
	h264Single = &mediaplan.Format{Codec: mediaplan.H264, SingleNALUnits: true}
	h265       = &mediaplan.Format{Codec: mediaplan.H265}
	amrAligned = &mediaplan.Format{Codec: mediaplan.AMRWB, OctetAligned: true}
	amrPacked  = &mediaplan.Format{Codec: mediaplan.AMRWB}
	opus       = &mediaplan.Format{Codec: mediaplan.Opus}
	all        = []*mediaplan.Format{h264, h264Single, h265, amrAligned, amrPacked, opus}
)

// unhex reads hex in which | stands for a start code.
func unhex(s string) []byte {
	data, err := hex.DecodeString(strings.NewReplacer(" ", "", "|", "00000001").Replace(s))
	if err != nil {
		panic(err)
	}
	return data
}

type packet struct {
	payload   []byte
	timestamp uint32
	marker    bool
}

func split(p *payload.Packetizer, f *mediaplan.Format, data []byte, timestamp uint32, limit int) (out []packet, err error) {
	err = p.Split(f, data, timestamp, limit, func(piece payload.Piece) {
		out = append(out, packet{slices.Concat(piece.Head, piece.Body), piece.Timestamp, piece.Marker})
	})
	return out, err
}

// sink writes down frames as hex, with K before a key frame and - for each that was dropped.
type sink struct {
	frames [][]byte
	events []string
}

func (s *sink) Frame(_ mediaplan.Codec, data []byte, _ uint32, key bool) {
	s.frames = append(s.frames, bytes.Clone(data))
	text := strings.ReplaceAll(hex.EncodeToString(data), "00000001", "|")
	s.events = append(s.events, map[bool]string{true: "K"}[key]+text)
}
func (s *sink) DamagedFrame(codec mediaplan.Codec, data []byte, timestamp uint32) {
	s.events = append(s.events, "damaged")
	s.Frame(codec, data, timestamp, false)
}
func (s *sink) Restoring(uint32, bool) {}
func (s *sink) Dropped(n int)          { s.events = append(s.events, strings.Repeat("-", n)) }
func (s *sink) KeyNeeded()             {}

// The payloads are worked out from the RFCs' layouts. A star is the marker bit.
func TestPayloadBytes(t *testing.T) {
	for _, c := range []struct {
		name   string
		format *mediaplan.Format
		limit  int
		frames []string
		want   string
	}{
		{"STAP-A, FU-A", h264, 9, []string{"|2742 |68ce |6588 0102030405060708090a0b0c0d0e"}, "78000227420002 68ce,7c8588010203040506,7c050708090a0b0c0d,7c450e*"},
		{"short start codes, trailing zeros", h264, 3, []string{"000001 419a01 0000 000001 4122 00"}, "419a01,4122*"},
		{"mode 0", h264Single, 99, []string{"|6742 |68ce |6588"}, "6742,68ce,6588*"},
		{"sets alone, then repeated after the delimiter", h264Single, 99, []string{"|6742 |68ce", "|0910 |6588"}, "6742,68ce,0910,6742,68ce,6588*"},
		{"a new picture set replaces the old", h264Single, 99, []string{"|6742 |68ce |6588", "|68cf |6588"}, "6742,68ce,6588*,6742,68cf,6588*"},
		{"AP, FU", h265, 12, []string{"|4002aa |4201bb |2601 80 010203040506070809 0a"}, "6001 0003 4002aa 0003 4201bb,620193 80 0102030405060708,620153 090a*"},
		{"AMR-WB aligned: comfort noise, no data", amrAligned, 99, []string{"4c ff00ff00ff 7c"}, "f0 cc 7c ff00ff00ff*"},
		// 1111 | 0 1001 1 | 40 bits | 000000
		{"AMR-WB packed: comfort noise", amrPacked, 99, []string{"4c ff00ff00ff"}, "f4 ff c0 3f c0 3f c0*"},
		// 1111 | 1 0000 1 | 0 1001 1 | 132 ones | 40 bits | 0000
		{"AMR-WB packed: two frames", amrPacked, 99, []string{"04" + strings.Repeat("ff", 16) + "f0 4c 0123456789"}, "f8 53" + strings.Repeat("ff", 16) + "f0 12 34 56 78 90*"},
		{"AMR-WB past the limit", amrAligned, 8, []string{"4c 0102030405 4c 060708090a"}, "f04c0102030405*,f04c060708090a"},
	} {
		var p payload.Packetizer
		var got []string
		for _, frame := range c.frames {
			packets, err := split(&p, c.format, unhex(frame), 0, c.limit)
			if err != nil {
				t.Fatal(c.name, err)
			}
			for _, p := range packets {
				got = append(got, hex.EncodeToString(p.payload)+map[bool]string{true: "*"}[p.marker])
			}
		}
		if got, want := strings.Join(got, ","), strings.ReplaceAll(c.want, " ", ""); got != want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, want)
		}
	}
}

func TestBadFramesAreNamed(t *testing.T) {
	for _, c := range []struct {
		format     *mediaplan.Format
		data, says string
	}{
		{h264, "00000002 6588", "not Annex B"},
		{h264, "ff |6588", "not Annex B"},
		{h264, "| 00", "no NAL unit"},
		{h264, "|6588 |7c85", "0x7c does not begin"},
		{h264, strings.Repeat("|41", 4097), "more than 4096"},
		{h265, "|26", "0x26 does not begin"},
		{h264Single, "|6742 |6588 01020304050607", "packetization-mode 0"},
		{amrPacked, "2321414d52", "not an AMR-WB frame header"},
		{amrPacked, "7c 04 0102", "3 of its 18 bytes"},
		{opus, "010203040506070809", "MTU"},
	} {
		packets, err := split(new(payload.Packetizer), c.format, unhex(c.data), 0, 8)
		if !errors.Is(err, payload.ErrBadFrame) || !strings.Contains(err.Error(), c.says) || len(packets) > 0 {
			t.Errorf("got %v and %d packets, want %q", err, len(packets), c.says)
		}
	}
}

// A packet is timestamp:payload, with a star for the marker bit; "lose" is a gap.
func TestAssembly(t *testing.T) {
	const key, gotKey = "1:78 0002 6742 0002 68ce 0002 6588*,", "K|6742|68ce|6588 "
	const key265, gotKey265 = "6001 0003 4001aa 0003 4201bb 0003 4401cc 0003 2a0180*", "K|4001aa|4201bb|4401cc|"
	withSDP := &mediaplan.Format{Codec: mediaplan.H264, ParameterSets: [][]byte{{0x67, 1}, {0x68, 2}, nil}}
	for _, c := range []struct {
		name          string
		format        *mediaplan.Format
		packets, want string
	}{
		{"no markers", h264, "1:6742,1:68ce,1:6588,2:4188,3:4189", gotKey + "|4188"},
		{"sets with a marker of their own", h264, "1:6742*,2:68ce*,3:6588*", gotKey},
		{"sets from SDP", withSDP, "1:4188*,2:0910,2:6588*", "- K|0910|6701|6802|6588"},
		{"sets from an earlier key frame", h264, key + "2:6589*", gotKey + "K|6742|68ce|6589"},
		{"no sets at all", h264, "1:6588*,2:4188*", "- -"},
		{"sets that may have been lost", h264, key + "lose,2:6589*", gotKey + "-"},
		{"a key frame without its first slice", withSDP, "1:6540*,2:6588,2:6540*", "- K|6701|6802|6588|6540"},
		{"a key frame without its last slice", withSDP, "1:6588,lose,2:4188*", "- -"},
		{"a fragment without its start", h264, key + "2:5c4101*,3:4188*", gotKey + "- -"},
		{"a fragment without its end", h264, key + "2:5c8188*,3:4188*", gotKey + "- -"},
		{"a unit inside another", h264, key + "2:5c8188,2:4140,2:5c4101*", gotKey + "-"},
		{"an aggregate that overruns", h264, key + "2:5800034188*", gotKey + "-"},
		{"interleaved mode", h264, key + "2:59000000024188*", gotKey + "-"},
		{"padding", h264, key + "2:,2:58000241880000*", gotKey + "|4188"},
		{
			"leading pictures after a gap", h265, "1:" + key265 + ",2:100180*,3:020180*,4:" + key265 + ",5:100180*,lose,6:020180*,7:" + key265 + ",8:100180*",
			gotKey265 + "2a0180 - |020180 " + gotKey265 + "2a0180 |100180 - - " + gotKey265 + "200180 -",
		},
		{"AMR-WB of the wrong length", amrPacked, "1:f4ffc03fc03f,2:f4ffc03fc03fc000,lose,3:f4ffc03fc03fc0", "- - - K4cff00ff00ff"},
	} {
		var got sink
		a := payload.Assembler{Sink: &got}
		for text := range strings.SplitSeq(c.packets, ",") {
			if text == "lose" {
				a.Lose(1)
				continue
			}
			data, marker := strings.CutSuffix(text[2:], "*")
			a.Push(c.format, unhex(data), uint32(text[0]), marker)
		}
		if got, want := strings.Join(got.events, " "), strings.TrimSpace(c.want); got != want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, want)
		}
	}
}

func TestLocate(t *testing.T) {
	for data, want := range map[string]payload.Place{
		"6742": payload.KeyStart, "78 0002 0910 0002 6742": payload.KeyStart,
		"68ce": payload.InsideKey, "6588": payload.InsideKey, "7c0501": payload.InsideKey,
		"0910": payload.Elsewhere, "78 0002 0910 0002 4188": payload.Elsewhere, "5c0101": payload.Elsewhere, "78 00": payload.Elsewhere,
	} {
		if got := payload.Locate(h264, unhex(data)); got != want {
			t.Errorf("%s: got %d, want %d", data, got, want)
		}
	}
}

func TestAFramePastTheLimitIsDropped(t *testing.T) {
	var got sink
	a := payload.Assembler{Sink: &got}
	for _, data := range []string{"6742", "68ce", "7c8588"} {
		a.Push(h264, unhex(data), 1, false)
	}
	middle := unhex("7c05" + strings.Repeat("aa", 1024))
	for range payload.MaxFrameSize / 1024 {
		a.Push(h264, middle, 1, false)
	}
	if a.Push(h264, unhex("7c45aa"), 1, true); fmt.Sprint(got.events) != "[-]" {
		t.Errorf("%d frames", len(got.frames))
	}
}

// FuzzRoundTrip holds that what comes out of a frame's packets goes through again unchanged.
func FuzzRoundTrip(f *testing.F) {
	for i, seed := range []string{
		"|6742 |68ce |6588" + strings.Repeat("ab", 200), "|6742 |68ce |6588", "|4001aa |4201bb |4401cc |260180" + strings.Repeat("ab", 200),
		"4c 0102030405 7c", "04" + strings.Repeat("f0", 17) + "0c" + strings.Repeat("80", 23), "080102",
	} {
		f.Add(uint8(i), unhex(seed))
	}
	f.Fuzz(func(t *testing.T, choice uint8, data []byte) {
		const limit = 70
		format := all[int(choice)%len(all)]
		through := func(data []byte) []byte {
			packets, _ := split(new(payload.Packetizer), format, data, 0, limit)
			var got sink
			a := payload.Assembler{Sink: &got}
			for _, p := range packets {
				if a.Push(format, p.payload, p.timestamp, p.marker); len(p.payload) > limit {
					t.Fatalf("a payload of %d bytes", len(p.payload))
				}
			}
			return bytes.Join(got.frames, nil)
		}
		if once := through(data); !bytes.Equal(through(once), once) {
			t.Errorf("% x became % x", once, through(once))
		}
	})
}

// FuzzAssembler cuts its input into payloads, each behind a byte that gives its length, marker and loss.
func FuzzAssembler(f *testing.F) {
	f.Add(uint8(0), unhex("09 780002674200 0268ce 03 7c8588 83 7c4501 c2 4188"))
	f.Add(uint8(2), unhex("07 6001 0003 4001aa 03 4201bb 03 4401cc 04 62019580 84 62015501"))
	f.Add(uint8(4), unhex("07 f4ffc03fc03fc0"))
	f.Fuzz(func(t *testing.T, choice uint8, data []byte) {
		format := all[int(choice)%len(all)]
		var got sink
		a := payload.Assembler{Sink: &got}
		for len(data) > 0 {
			flags, end := data[0], min(len(data), 1+int(data[0]&0x1f))
			if flags&0x40 != 0 {
				a.Lose(1)
			}
			payload.Locate(format, data[1:end])
			a.Push(format, data[1:end], uint32(flags&0x20), flags&0x80 != 0)
			data = data[end:]
		}
		if i := slices.IndexFunc(got.events, func(e string) bool { return e != "-" }); i >= 0 && got.events[i][0] != 'K' {
			t.Errorf("the stream starts with %s", got.events[i])
		}
	})
}
