package gateway

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestItIsBackInItsGroupAfterEachKindOfOutage(t *testing.T) {
	for name, outage := range map[string]func(*bench){
		"a restart": func(b *bench) { must(0, b.server.Restart()) },
		"a release": func(b *bench) { must(0, b.server.HangUp(wall)) },
		"a hang-up": func(b *bench) { b.connect().say("hangup") },
		"a silence, then a restart": func(b *bench) {
			b.server.Silence()
			pass(10 * time.Minute)
			must(0, b.server.Restart())
		},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, clienttest.Options{}, func(b *bench) {
				isIn := func() bool { return slices.Contains(b.server.Group(fire).Joined, wall) }
				if !isIn() {
					b.Fatal("it has not joined")
				}
				outage(b)
				since := time.Now()
				for pass(time.Second / 10); !isIn(); pass(time.Second / 10) {
					if time.Since(since) > 2*time.Minute {
						b.Fatal("it has not joined again")
					}
				}
				b.Log("back after", time.Since(since))
				pass(time.Second)
				c := b.user(unit7)
				b.transmit(c).send(2 * time.Second)
				must(0, c.RaiseAlert(b.Context(), fire))
				pass(time.Second)
				b.expect(1, "event=record state=started")
				b.expect(1, "event=alert state=raised")
			})
		})
	}
}

func TestShortCallsInARowAreAllRecorded(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		c := b.user(unit7)
		for range 6 {
			cam := b.transmit(c)
			cam.send(time.Second)
			must(0, cam.Call().Hangup(b.Context()))
			pass(200 * time.Millisecond)
		}
		b.expect(6, "event=ended reason=remote")
		b.expect(6, "event=record state=ended")
	})
}

func TestARefusedGroupIsToldOnceAndAskedForSeldom(t *testing.T) {
	onBench(t, clienttest.Options{Groups: []clienttest.Group{{ID: fire, Kind: "prearranged"}}}, func(b *bench) {
		pass(10 * time.Minute)
		b.expect(1, "event=problem message~cannot_join")
		if attempts := len(b.all("event=outgoing")); attempts < 40 || attempts > 45 {
			b.Errorf("%d attempts in ten minutes, want one each 15 s", attempts)
		}
	})
}

func TestAStreamThatWasRefusedIsTakenOnceThereIsRoom(t *testing.T) {
	onBench(t, clienttest.Options{Groups: []clienttest.Group{{ID: fire, MaxReceptions: 1}}}, func(b *bench) {
		first, second := b.transmit(b.user(unit7)), b.transmit(b.user(unit8))
		b.expect(1, "event=reception state=rejected user="+unit8)
		must(0, first.End(b.Context()))
		second.send(6 * time.Second)
		b.expect(1, "event=record state=started user="+unit8)
	})
}

func TestAStreamIsTakenAgainAfterTheServerEndsItButNotAfterADrop(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		cam := b.transmit(b.user(unit7))
		must(0, b.server.EndReception(wall, unit7))
		cam.send(5 * time.Second)
		b.expect(2, "event=reception state=granted")
		b.connect().say("drop " + unit7)
		cam.send(5 * time.Second)
		b.expect(2, "event=reception state=granted")
	})
}

func (b *bench) finishedNotes(ended map[string]any) (n notes) {
	b.Helper()
	must(0, json.Unmarshal(must(os.ReadFile(ended["notes"].(string))), &n))
	video := must(os.ReadFile(ended["file"].(string)))
	if sum := fmt.Sprintf("%x", sha256.Sum256(video)); n.SHA256 != sum || ended["sha256"] != sum || n.Bytes != int64(len(video)) || n.State != "complete" {
		b.Errorf("the notes %+v and the event %v are of a file of %d bytes with the hash %s", n, ended, len(video), sum)
	}
	return n
}

func TestTheNotesTellWhatHappened(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		c := b.user(unit7)
		cam := b.transmit(c)
		start := time.Now()
		cam.send(2 * time.Second)
		must(0, c.SetLocation(client.Location{Latitude: 48.5, Longitude: 9.25}))
		must(0, cam.Call().Upgrade(b.Context(), client.PriorityOptions{Priority: client.Emergency, Alert: true}))
		cam.send(2 * time.Second)
		pass(3 * time.Second)
		cam.send(time.Second)
		must(0, cam.Call().Downgrade(b.Context(), client.PriorityOptions{Priority: client.Emergency}))
		cam.send(time.Second)
		end := time.Now()
		must(0, cam.End(b.Context()))
		pass(time.Second)

		n := b.finishedNotes(b.expect(1, "event=record state=ended")[0])
		near := func(got, want time.Time) bool { return got.Sub(want).Abs() < 300*time.Millisecond }
		if n.User != unit7 || n.Group != fire || n.Kind != client.ChatCall || n.Video != client.H264 || !near(n.Started, start) || !near(n.Ended, end) {
			b.Errorf("from %v to %v: %+v", start, end, n)
		}
		p := n.Priorities
		if n.Priority != client.Emergency || len(p) != 3 || p[0].Priority != client.Normal || p[2].Priority != client.Normal ||
			p[1].Priority != client.Emergency || p[1].By != unit7 || !near(p[1].Time, start.Add(2*time.Second)) {
			b.Errorf("the priority is %v, of %+v", n.Priority, p)
		}
		if len(n.Positions) != 1 || math.Abs(n.Positions[0].Latitude-48.5) > 1e-4 || !near(n.Positions[0].Time, start.Add(2*time.Second)) {
			b.Errorf("the positions are %+v", n.Positions)
		}
		if len(n.Gaps) != 1 || n.Gaps[0].Cause != "silence" || !near(n.Gaps[0].From, start.Add(4*time.Second)) || !near(n.Gaps[0].To, start.Add(7*time.Second)) {
			b.Errorf("the gaps are %+v", n.Gaps)
		}

		// The next transmission has a file of its own, which the gateway's end completes. The alert still stands.
		b.transmit(c).send(time.Second)
		b.stop()
		next := b.finishedNotes(b.expect(2, "event=record state=ended")[1])
		if next.File == n.File || next.Reason != "the gateway was stopped" || len(next.Positions) != 1 || !next.Positions[0].Time.IsZero() {
			b.Errorf("the next notes are %+v", next)
		}
	})
}

func TestAStreamThatFindsTheBacklogFullIsRecordedOnceThereIsRoom(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.gateway.backlog.Add(maxBacklog)
		cam := b.transmit(b.user(unit7))
		cam.send(2 * time.Second)
		b.expect(1, "event=record")
		b.expect(1, "event=record state=failed message~waiting_for_the_disk")
		b.gateway.backlog.Add(-maxBacklog)
		cam.send(2 * time.Second)
		b.stop()
		b.expect(1, "event=record state=ended")
		if left := b.gateway.backlog.Load(); left != 0 {
			b.Errorf("%d bytes are still counted", left)
		}
	})
}
