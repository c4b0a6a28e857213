package reorder_test

import (
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/reorder"
)

// The clock has 1,000 ticks a second, and frames come 40 ms apart unless a case says otherwise.
func TestStrayTimesArePutInTheirPlaces(t *testing.T) {
	const far = 9_800_000
	for _, c := range []struct {
		name        string
		given, want []int32
		pauseBefore int // the frame that comes after 20 s of silence
	}{
		{name: "B-frames", given: []int32{0, 120, 40, 80, 240}, want: []int32{0, 120, 40, 80, 240}},
		{name: "a wrap", given: []int32{-80, -40, 0, 40}, want: []int32{-80, -40, 0, 40}},
		{name: "one ahead", given: []int32{0, 40, far, far, 120}, want: []int32{0, 40, 80, 80, 120}},
		{name: "one a little ahead", given: []int32{0, 40, 5000, 120}, want: []int32{0, 40, 80, 120}},
		{name: "one behind", given: []int32{0, 40, -far, 120}, want: []int32{0, 40, 80, 120}},
		{name: "two", given: []int32{0, 40, far, -far, 160}, want: []int32{0, 40, 80, 120, 160}},
		{name: "the first", given: []int32{far, 40, 80, 120}, want: []int32{far, far + 40, far + 80, far + 120}},
		{name: "the second", given: []int32{0, far, 80}, want: []int32{0, 40, 80}},
		{name: "among B-frames", given: []int32{0, 120, 40, 80, far, 160}, want: []int32{0, 120, 40, 80, 140, 160}},
		{name: "a new clock", given: []int32{0, 40, far, far + 40, far + 80}, want: []int32{0, 40, 80, 120, 160}},
		{name: "a clock set back", given: []int32{9000, 9040, 0, 40}, want: []int32{9000, 9040, 9080, 9120}},
		{name: "a skipped backlog", given: []int32{0, 40, 60000, 60040}, want: []int32{0, 40, 80, 60040}},
		{name: "a time lapse", given: []int32{0, 60000, 120000, 180000}, want: []int32{0, 60000, 120000, 180000}},
		{name: "a pause", given: []int32{0, 40, 20040, 20080}, want: []int32{0, 40, 20040, 20080}, pauseBefore: 2},
		{name: "a new clock after a pause", given: []int32{0, 40, far, far + 40}, want: []int32{0, 40, 20040, 20080}, pauseBefore: 2},
	} {
		var timeline reorder.Timeline
		var got []int32
		now := time.Unix(0, 0)
		for i, timestamp := range c.given {
			if i == c.pauseBefore {
				now = now.Add(20 * time.Second)
			} else {
				now = now.Add(40 * time.Millisecond)
			}
			got = append(got, int32(timeline.Place(now, uint32(timestamp), 1000)))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}
