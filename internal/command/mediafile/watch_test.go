package mediafile

import (
	"bytes"
	"context"
	"io"
	"os"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

func TestASourceWithoutAPictureSaysWhyAfterFiveSecondsAndGoesOn(t *testing.T) {
	f := film(t, "H.264")
	sets := joinUnits(splitUnits(f.frames[0].Data)[:2])
	later := slices.Concat(f.frames[1].Data, f.frames[2].Data, f.frames[3].Data, f.frames[4].Data, f.frames[5].Data, f.frames[6].Data)
	later = bytes.Repeat(later, 4)
	tables, bare := newTSWriter(f.ts), newTSWriter(f.ts)
	bare.pes(later, 0, 0)
	null := bytes.Repeat(append([]byte{tsSync, 0x1f, 0xff, 0x10}, make([]byte, 184)...), 5)
	for reason, c := range map[string]struct{ first, then []byte }{
		reasonSilent:                   {nil, f.annexB},
		"had no parameter sets":        {later, f.annexB},
		reasonNoKeyFrame:               {slices.Concat(sets, later), f.annexB},
		"no table of its tracks":       {null, f.ts},
		reasonNoVideo:                  {slices.Concat(tables.data, null), f.ts},
		reasonNoSets:                   {bare.data, f.ts},
		"fragments without the header": {f.fragmented[1500:], f.fragmented},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, w := io.Pipe()
			notices := make(chan string, 9)
			go func() {
				_, _ = w.Write(c.first)
				time.Sleep(time.Minute)
				_, _ = w.Write(c.then)
				w.Close()
			}()
			start := time.Now()
			go func() {
				mentions(t, <-notices, "pipe: no picture after 5s", reason)
				equal(t, time.Since(start), 5*time.Second)
			}()
			source := must(NewSource(t.Context(), r, "pipe", func(n string) { notices <- n }))
			equal(t, slicesOf(drain(t, source)), slicesOf(f.frames))
		})
	}
}

func TestASourceIsNotBlamedForTheWaitForAGrantOrOnceClosed(t *testing.T) {
	late := must(os.ReadFile(record(t, ".mp4", merged(delayed(drain(t, clipSource(t)), 3*time.Second), speech(0, 4*time.Second)))))
	synctest.Test(t, func(t *testing.T) {
		complain := func(notice string) { t.Error(notice) }
		for _, data := range [][]byte{clip.H264(), late} {
			source := must(NewSource(t.Context(), asFile(data), "file", complain))
			time.Sleep(time.Minute)
			check(t, Play(t.Context(), source, func(mediaplan.Frame) error { return nil }))
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		r, _ := io.Pipe()
		_, err := NewSource(ctx, r, "pipe", complain)
		mentions(t, err, "deadline")
		time.Sleep(time.Minute)
	})
}
