package mediafile

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

func expectFootage(t *testing.T, f *footage, samples []Sample) {
	t.Helper()
	equal(t, slicesOf(samples), slicesOf(f.frames))
	equal(t, fromFirst(times(samples, true)), fromFirst(times(f.frames, true)))
}

func TestPESPacketsMayBeCutAnywhere(t *testing.T) {
	t.Parallel()
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		var starts []int // of each frame's first start code, without the zero before it
		offset := 1
		for _, frame := range f.frames {
			starts = append(starts, offset)
			offset += len(frame.Data)
		}
		for seed := range uint64(40) {
			random := rand.New(rand.NewPCG(seed, 0))
			w := newTSWriter(f.ts)
			for from := 0; from < len(f.annexB); {
				end := min(from+2+random.IntN(50<<(seed%7)), len(f.annexB))
				// A PES packet has the times of the first access unit that begins in it, or none.
				if i, _ := slices.BinarySearch(starts, from); i < len(starts) && starts[i] < end && (i == 0 || random.IntN(4) > 0) {
					w.pes(f.annexB[from:end], f.frames[i].PTS, f.frames[i].At)
				} else {
					w.pes(f.annexB[from:end])
				}
				from = end
			}
			samples, _ := readAll(t, asPipe(w.data))
			expectFootage(t, f, samples)
			if t.Failed() {
				t.Fatalf("seed %d", seed)
			}
		}
	})
}

func TestEachUnitMayHaveItsOwnPESPacketWithItsPicturesTime(t *testing.T) {
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		w := newTSWriter(f.ts)
		for _, frame := range f.frames {
			for _, unit := range splitUnits(frame.Data) {
				w.pes(joinUnits([][]byte{unit}), frame.PTS, frame.At)
			}
		}
		samples, _ := readAll(t, asPipe(w.data))
		expectFootage(t, f, samples)
	})
}

// sloppyMP4 writes fragments whose samples are as pack makes them from each group of frames.
func sloppyMP4(t *testing.T, f *footage, group int, pack func(annexB []byte) []byte) []byte {
	header := must(os.ReadFile(record(t, ".mp4", f.frames[:1])))[:headerSize]
	file := bytes.Clone(header)
	for frames := range slices.Chunk(f.frames, group) {
		var data []byte
		for _, frame := range frames {
			data = append(data, frame.Data...)
		}
		data = pack(data)
		ticks := func(d time.Duration) int { return int(mediaplan.Ticks(d, 90000)) }
		const moofSize = 96
		traf := appendBox(nil, "tfhd", words(tfhdDefaultBaseIsMoof, 1))
		traf = appendBox(traf, "tfdt", words(0, ticks(frames[0].At)))
		traf = appendBox(traf, "trun", words(0xb01, 1, moofSize+8, 3600*group, len(data), ticks(frames[0].PTS-frames[0].At)))
		file = appendBox(file, "moof", appendBox(appendBox(nil, "mfhd", words(0, 1)), "traf", traf))
		file = appendBox(file, "mdat", data)
	}
	return file
}

func TestMP4SamplesMayHaveStartCodesAndSeveralPictures(t *testing.T) {
	prefixed := func(data []byte) []byte {
		return append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), data...)
	}
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		for _, pack := range []func([]byte) []byte{bytes.Clone, prefixed, func(data []byte) []byte { return prefixed(data[4:]) }} {
			for _, group := range []int{1, 3} {
				samples, _ := readAll(t, asFile(sloppyMP4(t, f, group, pack)))
				expectFootage(t, f, samples)
			}
		}
	})
}

func TestADamagedMP4SampleCostsVideoUpToTheNextKeyFrame(t *testing.T) {
	f := film(t, "H.264")
	file := bytes.Clone(f.mp4)
	file[bytes.Index(file, splitUnits(f.frames[10].Data)[0])-4] = 0x7f
	samples, notices := readAll(t, asFile(file))
	equal(t, slicesOf(samples), slicesOf(slices.Concat(f.frames[:10], f.frames[20:])))
	mentions(t, notices, "is damaged", "left out: 10;")
}

func TestAParameterSetBetweenSlicesDoesNotPartAPicture(t *testing.T) {
	f := film(t, "H.264")
	pps := splitUnits(f.frames[0].Data)[1]
	equal(t, kindOf(mediaplan.H264, pps), nalPPS)
	var units [][]byte
	for _, frame := range f.frames {
		own := splitUnits(frame.Data)
		units = append(units, slices.Insert(own, len(own)-1, pps)...)
	}
	samples, _ := readAll(t, asPipe(joinUnits(units)))
	expectFootage(t, f, samples)
}

// x264 codes no field pictures, so these are headers alone, worked out from H.264 7.3.2.1.1 and 7.3.3.
func TestTwoFieldsInOnePESPacketGetATimeEach(t *testing.T) {
	unit := func(bits string) (data []byte) {
		bits = string(bytes.ReplaceAll([]byte(bits), []byte(" "), nil)) + "1"
		data = make([]byte, (len(bits)+7)/8)
		for i, bit := range bits {
			data[i/8] |= byte(bit-'0') << (7 - i%8)
		}
		return data
	}
	// Main profile, four bits of frame_num, pic_order_cnt_type 2, and frame_mbs_only_flag 0.
	sps := unit("01100111 01001101 00000000 00011110 1 1 011 010 0 1 1 0 0 1 0 0")
	pps := unit("01101000 1 1 0 0 1 1 1 0 00 1 1 1 0 0 0")
	w := newTSWriter(film(t, "H.264").ts)
	w.pes(joinUnits([][]byte{sps, pps, unit("01100101 1 011 1 0000 1 0 1 1111"), unit("01100001 1 1 1 0000 1 1 1111")}), 0, 0)
	w.pes(joinUnits([][]byte{unit("01100001 1 1 1 0001 1 0 1111"), unit("01100001 1 1 1 0001 1 1 1111")}), 40*ms, 40*ms)
	samples, _ := readAll(t, asPipe(w.data))
	equal(t, times(samples, true), []time.Duration{0, 20 * ms, 40 * ms, 60 * ms})
}

func TestStrayAndJumpingTimesInATransportStream(t *testing.T) {
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		for _, by := range []time.Duration{9800 * time.Second, -30 * time.Minute, 3 * time.Second, -3 * time.Second} {
			for name, move := range map[string]func(frame int) (pts, dts bool){
				"stray":     func(frame int) (bool, bool) { return frame == 30, frame == 30 },
				"stray PTS": func(frame int) (bool, bool) { return frame == 30, false },
				"stray DTS": func(frame int) (bool, bool) { return false, frame == 30 },
				"jump":      func(frame int) (bool, bool) { return frame >= 30, frame >= 30 },
				"first":     func(frame int) (bool, bool) { return frame == 0, frame == 0 },
			} {
				isPause := (name == "jump" && by == 3*time.Second) || (name == "first" && by == -3*time.Second)
				w := newTSWriter(f.ts)
				for i, frame := range f.frames {
					pts, dts := move(i)
					w.pes(frame.Data, frame.PTS+map[bool]time.Duration{true: by}[pts], frame.At+map[bool]time.Duration{true: by}[dts])
				}
				samples, _ := readAll(t, asPipe(w.data))
				if isPause {
					equal(t, samples[59].At, 59*40*ms+3*time.Second)
				} else {
					expectFootage(t, f, samples)
					equal(t, samples[59].At, 59*40*ms)
				}
				if t.Failed() {
					t.Fatalf("%s by %v", name, by)
				}
			}
		}
	})
}

func TestAStrayTimeOfSoundInATransportStream(t *testing.T) {
	f := film(t, "H.264")
	want, _ := readAll(t, asFile(f.ts))
	file := bytes.Clone(f.ts)
	var starts []tsPacket
	for packet := range slices.Chunk(file, tsPacketSize) {
		if p := tsPacket(packet); p.pid() == ffmpegSoundPID && p.startsUnit() {
			starts = append(starts, p)
		}
	}
	starts[2].payload()[9] ^= 2 // bit 30 of the PTS
	got, _ := readAll(t, asFile(file))
	equal(t, fromFirst(times(got, false)), fromFirst(times(want, false)))
}

func TestStrayAndJumpingTimesInMP4(t *testing.T) {
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		for name, c := range map[string]struct {
			kind            string
			at, from, until int
			by              time.Duration
		}{
			"stray fragment":       {"tfdt", 4, 30, 31, 9800 * time.Second},
			"fragment a bit late":  {"tfdt", 4, 30, 31, 20 * time.Second},
			"early fragment":       {"tfdt", 4, 30, 31, -time.Second},
			"jump":                 {"tfdt", 4, 30, 60, 9800 * time.Second},
			"jump back":            {"tfdt", 4, 30, 60, -time.Second},
			"stray duration":       {"trun", 12, 30, 31, 9800 * time.Second},
			"stray composing time": {"trun", 20, 30, 31, 9800 * time.Second},
		} {
			number := -1
			samples, _ := readAll(t, asFile(rebuilt(sloppyMP4(t, f, 1, bytes.Clone), func(kind string, content box) box {
				if kind == "tfhd" {
					number++
				}
				if kind == c.kind && number >= c.from && number < c.until {
					copy(content[c.at:], words(int(binary.BigEndian.Uint32(content[c.at:]))+int(mediaplan.Ticks(c.by, 90000))))
				}
				return content
			})))
			expectFootage(t, f, samples)
			if t.Failed() {
				t.Fatal(name)
			}
		}
	})
}
