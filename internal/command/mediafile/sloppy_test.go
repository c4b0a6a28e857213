package mediafile

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

var sloppySeeds = flag.Int("sloppy.seeds", 12, "how many ways of packing each clip to try")

type markerHabit int

const (
	onLastPacket markerHabit = iota
	onEveryUnit
	onEveryPacket
	onNoPacket
	markerHabits
)

// sloppySender packs frames by the layouts of RFC 6184 and RFC 7798, with habits that a seed picks.
type sloppySender struct {
	*rand.Rand
	h265    bool
	limit   int
	markers markerHabit

	aggregates, wholeFrames, startCodes, harmless, strays, ownTimes, swaps bool

	sequence uint16
	packets  []timedPacket
}

func newSloppySender(seed int, codec mediaplan.Codec) *sloppySender {
	r := rand.New(rand.NewPCG(uint64(seed), uint64(codec[3])))
	coin := func() bool { return r.IntN(2) == 0 }
	s := &sloppySender{
		Rand: r, h265: codec == mediaplan.H265, limit: 40 + r.IntN(1200), markers: markerHabit(seed) % markerHabits,
		aggregates: coin(), wholeFrames: coin(), startCodes: coin(), harmless: coin(), strays: coin(), swaps: coin(),
		sequence: -uint16(r.IntN(200)),
	}
	s.ownTimes = s.markers == onLastPacket && coin()
	return s
}

func (s *sloppySender) either(h264, h265 []byte) []byte {
	if s.h265 {
		return h265
	}
	return h264
}

// payloadsOf returns a unit alone or in fragments. It takes the first bytes for the header, whatever they are.
func (s *sloppySender) payloadsOf(unit []byte) (payloads [][]byte) {
	if len(unit) <= s.limit {
		return [][]byte{unit}
	}
	head := s.either([]byte{unit[0]&0xe0 | 28, unit[0] & 0x1f}, []byte{unit[0]&0x81 | 49<<1, unit[1], unit[0] >> 1 & 0x3f})
	for part := range slices.Chunk(unit[len(head)-1:], s.limit-len(head)) {
		payloads = append(payloads, slices.Concat(head, part))
	}
	payloads[0][len(head)-1] |= 0x80
	payloads[len(payloads)-1][len(head)-1] |= 0x40
	return payloads
}

// groups returns the payloads of a frame, in groups that each end with the end of a unit.
func (s *sloppySender) groups(frame []byte) (groups [][][]byte) {
	units := splitUnits(frame)
	for len(units) > 0 {
		count := 1 + s.IntN(len(units))
		unit := units[0]
		switch {
		case s.wholeFrames && s.IntN(2) == 0:
			unit = bytes.Join(units[:count], []byte("\x00\x00\x00\x01")[s.IntN(2):])
		case s.aggregates && len(bytes.Join(units[:count], nil)) < 1200:
			aggregate := s.either([]byte{0x60 | 24}, []byte{48 << 1, 1})
			for _, unit := range units[:count] {
				aggregate = append(binary.BigEndian.AppendUint16(aggregate, uint16(len(unit))), unit...)
			}
			groups = append(groups, [][]byte{aggregate})
			units = units[count:]
			continue
		default:
			count = 1
		}
		if s.startCodes && s.IntN(2) == 0 {
			unit = slices.Concat([]byte("\x00\x00\x00\x01")[s.IntN(2):], unit)
		}
		groups = append(groups, s.payloadsOf(unit))
		units = units[count:]
	}
	return groups
}

func (s *sloppySender) send(at time.Duration, header rtp.Header, payload []byte) {
	header.Version, header.SSRC, header.SequenceNumber = 2, 7, s.sequence
	s.sequence++
	s.packets = append(s.packets, timedPacket{at, must(rtp.Packet{Header: header, Payload: payload}.Marshal())})
}

func (s *sloppySender) sendHarmless(at time.Duration) {
	header := rtp.Header{PayloadType: 96, Timestamp: s.Uint32()}
	var payload []byte
	switch s.IntN(6) {
	case 0:
		header.Padding, header.PaddingSize = true, byte(1+s.IntN(255))
	case 1:
		header.PayloadType, header.Marker = byte(100+s.IntN(20)), true
		payload = []byte("\x65\x88 error correction")
	case 2:
		payload = append(s.either([]byte{12}, []byte{38 << 1, 1}), 0xff, 0xff, 0x80) // filler data
	case 3:
		payload = append(s.either([]byte{31}, []byte{63 << 1, 1}), "unspecified"...)
	case 4:
		payload = make([]byte, 1+s.IntN(8))
	}
	s.send(at, header, payload)
}

func (s *sloppySender) pack(clip []Sample) []timedPacket {
	base := s.Uint32()
	for i, frame := range clip {
		at := time.Duration(i) * 40 * ms
		timestamp := base + uint32(mediaplan.Ticks(frame.PTS, 90000))
		if s.strays && i%9 == 5 {
			timestamp += 1<<27 + s.Uint32N(1<<31)
		}
		groups := s.groups(frame.Data)
		for j, group := range groups {
			for k, payload := range group {
				endsUnit := k == len(group)-1
				marker := [markerHabits]bool{endsUnit && j == len(groups)-1, endsUnit, true, false}[s.markers]
				s.send(at, rtp.Header{PayloadType: 96, Timestamp: timestamp, Marker: marker}, payload)
				if s.ownTimes {
					timestamp++
				}
				if s.harmless && s.IntN(4) == 0 {
					s.sendHarmless(at)
				}
			}
		}
	}
	return s.packets
}

// swapped has some packets change places with the next.
func (s *sloppySender) swapped(packets []timedPacket) []timedPacket {
	packets = slices.Clone(packets)
	for i := 1; s.swaps && i+1 < len(packets); i += 2 + s.IntN(10) {
		packets[i].data, packets[i+1].data = packets[i+1].data, packets[i].data
	}
	return packets
}

// pictureTimes leaves out the second part of a picture, which a sender that marks every slice may cause once.
func pictureTimes(t *testing.T, samples []Sample) []time.Duration {
	all := slices.Compact(times(samples, true))
	if len(samples) > len(all)+1 {
		t.Errorf("%d frames for %d pictures", len(samples), len(all))
	}
	return fromFirst(all)
}

func TestAClipPackedInAnyWayShowsTheSamePictures(t *testing.T) {
	t.Parallel()
	for codec, encoder := range map[mediaplan.Codec]string{
		mediaplan.H264: x264 + ":slices=3:open-gop=1:keyint=10",
		mediaplan.H265: x265 + ":slices=2:ctu=16:info=0:open-gop=1:keyint=10:min-keyint=10",
	} {
		t.Run(string(codec), func(t *testing.T) {
			extension := "." + strings.ToLower(string(codec))
			input := encode(t, pattern+"-t 1.2 "+encoder+" -f mp4")
			clip := load(t, input)
			equal(t, len(clip), 30)
			// A viewer who comes late starts at the second key frame, which has leading pictures.
			second := 1 + slices.IndexFunc(clip[1:], func(s Sample) bool { return s.Key })
			late := asReception(t, codec, newSloppySender(0, codec).pack(clip[3:]))
			equal(t, late[0].Key, true)
			if len(late) >= len(clip[second:]) {
				t.Errorf("of the last %d frames, %d came: no leading picture was left out", len(clip[second:]), len(late))
			}
			// One who loses a packet goes on at that key frame, and is shown no damaged picture.
			whole := (&sloppySender{Rand: rand.New(rand.NewPCG(0, 0)), h265: codec == mediaplan.H265, limit: 1200}).pack(clip)
			gap := slices.IndexFunc(whole, func(p timedPacket) bool { return p.at == 200*ms })
			resumed := asReception(t, codec, slices.Delete(whole, gap, gap+1))
			files := []string{input, record(t, extension, late), record(t, extension, resumed)}
			seen := map[string]bool{}
			for seed := range *sloppySeeds {
				var got []Sample
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					sender := newSloppySender(seed, codec)
					packets := sender.pack(clip)
					got = asReception(t, codec, sender.swapped(packets))
					near := func(a, b time.Duration) bool { return (a-b).Abs() < 2*ms || (sender.strays && (a-b).Abs() < 250*ms) }
					if got, want := pictureTimes(t, got), pictureTimes(t, clip); !slices.EqualFunc(got, want, near) {
						t.Errorf("pictures at %v, want %v", got, want)
					}
					sameFrames(t, "a camera", fromCamera(t, codec, sender.swapped(packets)), got)
					sameFrames(t, "WriteRTP", throughWriteRTP(t, codec, packets), got)
					if t.Failed() {
						sender.packets = nil
						t.Logf("%+v", *sender)
					}
				})
				recorded := []string{record(t, extension, got), record(t, ".mp4", got)}
				// Most seeds give the same bytes as an earlier one, which ffmpeg need not decode again.
				for _, name := range recorded {
					if content := string(must(os.ReadFile(name))); !seen[content] {
						seen[content] = true
						files = append(files, name)
					}
				}
			}
			shown := shownFrom(t, files...)
			want := shown[0]
			equal(t, len(want), 30)
			equal(t, shown[1], want[10:])
			equal(t, lastOf(shown[2], 20), want[10:])
			if i := slices.IndexFunc(shown[2], func(sum string) bool { return !slices.Contains(want, sum) }); i >= 0 {
				t.Errorf("after a loss, picture %d is damaged", i)
			}
			for i, got := range shown[3:] {
				if !slices.Equal(got, want) {
					t.Errorf("%s shows other pictures: %d of them", files[3+i], len(got))
				}
			}
		})
	}
}
