//go:build bindings && linux

package test

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func source(server *clienttest.Server, properties string) string {
	return fmt.Sprintf("mcvideosrc name=radio server=%s psi=%s user=%s group=%s %s", server.Addr(), psi, dispatch, group, properties)
}

// speech is a frame of AMR-WB in its lowest mode.
var speech = "\x04" + strings.Repeat("\x00", 17)

// send plays that many of the sample's pictures in real time, each with its sound if that is wanted.
func send(t *testing.T, call *client.Call, count int, withSound bool, each func(n int)) {
	t.Helper()
	transmission, err := call.Transmit(t.Context())
	check(t, err)
	frames := clienttest.Frames()
	tick := time.Tick(40 * time.Millisecond)
	for n := range count {
		// The times are far from the pipeline's.
		pts := time.Hour + time.Duration(n)*40*time.Millisecond
		check(t, transmission.WriteFrame(client.Frame{Data: frames[n%len(frames)].Data, PTS: pts}))
		for half := range 2 {
			if withSound {
				check(t, transmission.WriteFrame(client.Frame{Codec: client.AMRWB, Data: []byte(speech), PTS: pts + time.Duration(half)*20*time.Millisecond}))
			}
		}
		each(n)
		<-tick
	}
	check(t, transmission.End(t.Context()))
}

func (p pipeline) times(element string) (times []time.Duration) {
	for _, text := range p.all(`^BUFFER ` + element + ` \w+ (\d+)`) {
		nanoseconds, err := strconv.ParseInt(text, 10, 64)
		check(p.t, err)
		times = append(times, time.Duration(nanoseconds))
	}
	return times
}

func TestTheSourcePlaysOneSenderAfterAnotherInStepAndPassesOnARequestForAKeyFrame(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	p := newPipeline(t, nil, source(server, "")+" radio.video ! fakesink name=screen sync=true radio.audio ! fakesink name=speaker sync=true")
	p.do("screen watch", "speaker watch", "pipeline state PLAYING")
	p.expect(`event=\(string\)established`)
	for turn, user := range []string{unit7, unit9} {
		var requests atomic.Int32
		config := server.Config(user)
		config.OnEvent = func(e client.Event) {
			if _, ok := e.(client.KeyFrameWanted); ok {
				requests.Add(1)
			}
		}
		_, call := join(t, config)
		send(t, call, 75, true, func(n int) {
			if n == 55 {
				requests.Store(0)
				p.do("screen key-frame")
			}
		})
		if requests.Load() == 0 {
			t.Errorf("%s was not asked for a key frame", user)
		}
		eventually(t, "every picture", func() bool { return len(p.times("screen")) == 75*(turn+1) })
		eventually(t, "the last sound, 20 ms after the last picture", func() bool {
			video, sound := p.times("screen"), p.times("speaker")
			return (sound[len(sound)-1] - video[len(video)-1] - 20*time.Millisecond).Abs() <= skew
		})
	}
	if video := p.times("screen"); !slices.IsSorted(video) || video[len(video)-1] > 10*time.Minute {
		t.Errorf("the pictures do not have running times in order: %v", video)
	}
	if keys := p.all("^BUFFER screen key"); len(keys) != 6 {
		t.Errorf("%d pictures are marked as key frames, want one a second", len(keys))
	}
	p.do("pipeline eos")
	p.expect("^EOS")
	eventually(t, "the source out of the call", func() bool { return server.User(dispatch).Calls == 0 })
}

func TestASenderWithoutSoundHoldsUpNoSinkAndOneStreamEndsIt(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	recording := t.TempDir() + "/stream.mkv"
	p := newPipeline(t, nil, source(server, "one-stream=true")+" radio.video ! h264parse ! matroskamux ! filesink location="+recording+
		" radio.audio ! amrwbdec ! fakesink sync=true")
	p.want("pipeline state PLAYING", "ASYNC")
	p.expect(`event=\(string\)established`)
	_, call := join(t, server.Config(unit7))
	send(t, call, 75, false, func(n int) {
		if n == 74 {
			p.expect("^PLAYING") // a pipeline does not get there while one of its sinks has had nothing
		}
	})
	p.expect("^EOS")
	if got := probe(t, recording); got[0].Frames != 75 {
		t.Errorf("the recording has %+v", got)
	}
}

func TestTheSourceWatchesTheChosenSenderOnlyWhileItPlays(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	p := newPipeline(t, nil, source(server, "sender="+unit9)+" ! fakesink name=screen")
	p.do("screen watch", "pipeline state PLAYING")
	p.expect(`event=\(string\)established`)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	for _, user := range []string{unit7, unit9} {
		c, _ := join(t, server.Config(user))
		// In an emergency the server sends each stream unasked.
		call, err := c.JoinChat(ctx, group, client.CallOptions{Priority: client.Emergency})
		check(t, err)
		transmission, err := call.Transmit(ctx)
		check(t, err)
		go func() {
			for n := 0; ctx.Err() == nil; n++ {
				_ = transmission.WriteFrame(client.Frame{Data: clienttest.Frames()[0].Data, PTS: time.Duration(n) * 100 * time.Millisecond})
				time.Sleep(100 * time.Millisecond)
			}
		}()
	}
	watches := func(users ...string) {
		t.Helper()
		eventually(t, fmt.Sprint("only the streams of ", users), func() bool { return slices.Equal(server.User(dispatch).Receiving, users) })
	}
	watches(unit9)
	p.flows("screen", 3)
	p.do("radio set sender " + unit7)
	watches(unit7)
	p.flows("screen", 3)
	for _, state := range []string{"PAUSED", "READY"} {
		p.do("pipeline state " + state)
		watches()
		p.do("pipeline state PLAYING")
		watches(unit7)
		p.flows("screen", 3)
	}
}

func TestASourceThatHasHadNoStreamEndsPromptly(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	server.Silence()
	p := newPipeline(t, nil, source(server, "")+" ! h264parse ! fakesink")
	p.want("pipeline state PAUSED", "NO PREROLL")
	p.do("pipeline state PLAYING", "pipeline eos")
	p.expect("^EOS")
}

func TestASinksPrearrangedCallReachesASource(t *testing.T) {
	t.Parallel()
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Groups: []clienttest.Group{{ID: group, Kind: "prearranged"}}})
	radio := newPipeline(t, nil, source(server, "prearranged=true")+" ! fakesink name=screen")
	radio.do("screen watch", "pipeline state PLAYING")
	radio.expect(`event=\(string\)affiliation, items=.*fire`)
	camera := newPipeline(t, nil, rareKeys+sink(server, "prearranged=true"))
	camera.do("pipeline state PLAYING")
	radio.flows("screen", 10)
	if placed := radio.all(`event=\(string\)outgoing`); len(placed) > 0 {
		t.Error("the source has called the group")
	}
}
