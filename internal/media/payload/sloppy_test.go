package payload_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// The units that the tables are made of. A slice is the first of its picture if the bit after its header is set.
const (
	sets264, gotSets264 = "1:6742,1:68ce,", "K|6742|68ce"
	sets265, gotSets265 = "1:4001aa,1:4201bb,1:4401cc,", "K|4001aa|4201bb|4401cc"
	key264, gotKey264   = sets264 + "1:6588*,", gotSets264 + "|6588 "
	idr265, gotIDR265   = sets265 + "1:260180*,", gotSets265 + "|260180 "
	recovery264         = "060601c480"
	recovery265         = "4e010601d080"
)

type assemblyCase struct {
	name          string
	format        *mediaplan.Format
	packets, want string
}

// assemble reads packets as TestAssembly does. "now" puts a ! among the frames, to show which have come by then, and
// "end" ends the stream.
func assemble(t *testing.T, cases []assemblyCase) {
	t.Helper()
	for _, c := range cases {
		var got sink
		a := payload.Assembler{Sink: &got}
		for text := range strings.SplitSeq(c.packets, ",") {
			switch text {
			case "lose":
				a.Lose(1)
			case "now":
				got.events = append(got.events, "!")
			case "end":
				a.Reset()
			default:
				data, marker := strings.CutSuffix(text[2:], "*")
				a.Push(c.format, unhex(data), uint32(text[0]), marker)
			}
		}
		if got, want := strings.Join(got.events, " "), strings.TrimSpace(c.want); got != want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, want)
		}
	}
}

func TestRFC6184_5_1_TheMarkerIsOnlyAHint(t *testing.T) {
	assemble(t, []assemblyCase{
		{"right markers cost no delay", h264, sets264 + "1:6588,1:6540*,now,2:4188,2:4140*,now", gotSets264 + "|6588|6540 ! |4188|4140 !"},
		{"on every unit", h264, "1:6742*,1:68ce*,1:6588*,1:6540*,2:4188*,2:4140*,end", gotSets264 + "|6588|6540 |4188|4140"},
		{"on parameter sets, which delays only their picture", h264, "1:6742*,1:68ce*,1:6588*,now,2:4188*,now", "! " + gotKey264 + "|4188 !"},
		{"on every fragment", h264, key264 + "2:5c8188*,2:5c4101*,3:4188*", gotKey264 + "|418801 |4188"},
		{
			"on slices alone: the first picture comes in two parts", h264, key264 + "1:6540*,2:4188*,2:4140*,end",
			gotKey264 + "|6540 |4188|4140",
		},
		{"on slices, found out at a later picture", h264, key264 + "2:4188*,2:4140*,3:4188*,4:6588*,4:6540*,end", gotKey264 + "|4188 |4140 |4188 " + gotSets264 + "|6588|6540"},
		{"on slices, found out before the first key frame", h264, "0:4188*,0:4140*," + key264 + "1:6540*,end", "- " + gotSets264 + "|6588|6540"},
		{"a loss may have taken a held picture's end", h264, "1:6742*,1:68ce*,1:6588*,lose,2:4188*", "- -"},
		{"one timestamp for all pictures", h264, "1:6742*,1:68ce*,1:6588*,1:6540*,1:4188*,1:4140*,1:0910*,1:4188*,end", gotSets264 + "|6588|6540 |4188|4140 |0910|4188"},
		{"a timestamp for each packet", h264, key264 + "2:5c8188,3:5c4101,4:4140*", gotKey264 + "|418801|4140"},
		{"none: the last picture comes with the end", h264, sets264 + "1:6588,2:4188,end", gotKey264 + "|4188"},
		{"a picture that lacks its marker at the end is cut short", h264, key264 + "2:4188,end", gotKey264 + "-"},
	})
}

func TestRFC7798_4_1_TheMarkerIsOnlyAHint(t *testing.T) {
	assemble(t, []assemblyCase{
		{"right markers cost no delay", h265, idr265 + "now,2:020180,2:020140,2:5001aa*,now", gotIDR265 + "! |020180|020140|5001aa !"},
		{"on every unit", h265, "1:4001aa*,1:4201bb*,1:4401cc*,1:260180*,1:260140*,2:020180*,2:020140*,end", gotSets265 + "|260180|260140 |020180|020140"},
		{"on the slices of a CRA after a loss", h265, idr265 + "lose,2:4001aa,2:4201bb,2:4401cc,2:2a0180*,2:2a0140*,end", gotIDR265 + "- " + gotSets265 + "|200180 |200140"},
	})
}

func TestStartCodesPartUnitsWhereverTheyStand(t *testing.T) {
	assemble(t, []assemblyCase{
		{"in one unit", h264, "1:6742 000001 68ce |6588*", gotKey264},
		{"before a unit", h264, "1:|6742,1:000001 68ce,1:|6588*", gotKey264},
		{"across fragments", h264, "1:7c87 42 0000,1:7c07 01 68ce 00,1:7c47 0001 6588*", gotKey264},
		{"taken for a fragment's header", h264, "1:1c80 000001 6742 |68,1:1c40 ce |6588*", gotKey264},
		{"in an aggregate", h264, "1:78 0006 |6742 0008 68ce |6588*", gotKey264},
		{"after filler", h264, key264 + "2:0cff80 |4188*", gotKey264 + "|4188"},
		{"before what is no unit", h264, key264 + "2:0910 |c188*", gotKey264 + "-"},
		{"H.265, across fragments", h265, "1:6201a0 aa |4201bb |44,1:620160 01cc |260180*", gotIDR265},
		{"H.265, taken for a fragment's header", h265, "1:620080 0001 4001aa |4201bb |44,1:620040 01cc |260180*", gotIDR265},
	})
}

func TestRFC6184_5_4_HarmlessPacketsAreIgnored(t *testing.T) {
	assemble(t, []assemblyCase{
		{"between fragments, at any time", h264, key264 + "2:5c8188,9:,9:0cff80,9:1faa,9:00aa,9:0000,2:5c4101*", gotKey264 + "|418801"},
		{"filler that has the marker", h264, key264 + "2:4188,2:0cff80*,now", gotKey264 + "|4188 !"},
		{"filler after the marker", h264, key264 + "1:0cff80*,1:1c8cff,1:1c4c80*,2:4188*,now", gotKey264 + "|4188 !"},
		{"in an aggregate", h264, key264 + "2:58 0000 0002 1eaa 0002 4188 0002 0c80*", gotKey264 + "|4188"},
		{"a reserved type is the decoder's to ignore", h264, key264 + "2:16aa,2:4188*", gotKey264 + "|16aa|4188"},
		{"H.265", h265, idr265 + "2:62018180,9:4c01ff80,9:7e01aa,9:2c0180,9:00,2:62014101*", gotIDR265 + "|02018001"},
		{"H.265, a slice of type 0 is no padding", h265, idr265 + "2:000180*", gotIDR265 + "|000180"},
	})
}

// In H.264, 9e begins a B slice and 9a a P slice. A header of 01 says that no picture refers to it.
func TestVideoStartsAtARecoveryPoint(t *testing.T) {
	const open, gotOpen = sets264 + "1:" + recovery264 + ",1:4188*,", gotSets264 + "|" + recovery264 + "|4188 "
	assemble(t, []assemblyCase{
		{"intra refresh", h264, "0:419a*," + open + "2:419a*", "- " + gotOpen + "|419a"},
		{"leading pictures, of which references stay", h264, open + "2:419e*,3:019e*,4:01a0*,5:419a*,6:019e*", gotOpen + "|419e - - |419a |019e"},
		{"leading pictures in a whole stream", h264, key264 + "2:" + recovery264 + ",2:4188*,3:019e*", gotKey264 + gotOpen + "|019e"},
		{"after a loss", h264, key264 + "lose," + open + "0:419e*,2:019e*,3:419e*", gotKey264 + "- " + gotOpen + "- - |419e"},
		{"an IDR has no leading pictures", h264, sets264 + "1:" + recovery264 + ",1:6588*,2:019e*", gotSets264 + "|" + recovery264 + "|6588 |019e"},
		{"after a message with emulation prevention", h264, sets264 + "1:06 0503 00000301 0601c4 80,1:4188*", gotSets264 + "|060503000003010601c480|4188"},
		{"not within another message", h264, sets264 + "1:06 0503 0601c4 80,1:4188*", "-"},
		{"not without parameter sets", h264, "1:" + recovery264 + ",1:4188*", "-"},
		{"H.265", h265, sets265 + "1:" + recovery265 + ",1:020180*,2:020180*", gotSets265 + "|" + recovery265 + "|020180 |020180"},
		{"H.265, a BLA keeps RADL and loses RASL", h265, sets265 + "1:200180*,2:0e0180*,3:120180*,4:020180*", gotSets265 + "|200180 |0e0180 - |020180"},
	})
}

func TestLocateKnowsRecoveryPointsAndStartCodes(t *testing.T) {
	for data, want := range map[string]payload.Place{
		recovery264: payload.InsideKey, "78 0002 0910 0005" + recovery264: payload.InsideKey, "060501aa80": payload.Elsewhere,
		"|6742": payload.KeyStart, "0910 |6742": payload.KeyStart, "1c80 000001 6742": payload.KeyStart,
	} {
		if got := payload.Locate(h264, unhex(data)); got != want {
			t.Errorf("%s: got %d, want %d", data, got, want)
		}
	}
}

// A frame is timestamp:data, and "skip" interrupts the stream. Units go out singly, or in H.265 as far as they are long.
func TestAnAccessUnitMayBeWrittenInParts(t *testing.T) {
	for _, c := range []assemblyCase{
		{"no parameter sets between slices", h264Single, "1:|6742|68ce|6588,1:|6540", "6742,68ce,6588,6540"},
		{"a recovery point gets parameter sets", h264Single, "1:|6742|68ce,2:|" + recovery264 + ",2:|4188", "6742,68ce,6742,68ce," + recovery264 + ",4188"},
		{"no leading pictures after a skip", h264Single, "skip,1:|" + recovery264 + "|4188,2:|019e,2:|0140,3:|419a,4:|019e", recovery264 + ",4188,419a,019e"},
		{"a CRA after a skip is a BLA", h265, "1:|2a0180,2:|100180,skip,3:|2a0180,3:|2a0140,4:|100180,5:|2a0180", "2a0180,100180,200180,200140,2a0180"},
	} {
		var p payload.Packetizer
		var got []string
		for text := range strings.SplitSeq(c.packets, ",") {
			if text == "skip" {
				p.Interrupt()
				continue
			}
			data := unhex(text[2:])
			packets, err := split(&p, c.format, data, uint32(text[0]), 99)
			if err != nil || !bytes.Equal(data, unhex(text[2:])) {
				t.Fatalf("%s: %v, and the caller has % x", c.name, err, data)
			}
			for _, p := range packets {
				got = append(got, hex.EncodeToString(p.payload))
			}
		}
		if got := strings.Join(got, ","); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

// FuzzRecoveryPoint holds that the assembler and the rule for files agree on any SEI.
func FuzzRecoveryPoint(f *testing.F) {
	f.Add(unhex("0601c480"))
	f.Add(unhex("0503 00000301 ff0101aa 0601c4 80"))
	f.Fuzz(func(t *testing.T, messages []byte) {
		sei := bytes.TrimRight(append([]byte{6}, messages...), "\x00")
		if bytes.Contains(sei, []byte{0, 0, 1}) {
			return
		}
		units := [][]byte{unhex("6742"), unhex("68ce"), sei, unhex("4188")}
		var got sink
		a := payload.Assembler{Sink: &got}
		for i, unit := range units {
			a.Push(h264, unit, 1, i == len(units)-1)
		}
		if key := payload.IsKeyFrame(mediaplan.H264, units); key != (len(got.frames) == 1) {
			t.Errorf("a key frame: %v, and the assembler gives %v", key, got.events)
		}
	})
}
