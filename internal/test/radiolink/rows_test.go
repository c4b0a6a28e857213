package radiolink

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var (
	seeds     = flag.Uint64("link.seeds", 2, "how many seeds to run of each scenario")
	firstSeed = flag.Uint64("link.first", 1, "the first seed")
	timeline  = flag.Bool("link.timeline", false, "print each run second by second")
)

// setup is a sender, and what it has to work with.
type setup struct {
	name        string
	habits      clienttest.Habits
	queueOnHost bool
	baseline    bool
	// noGoals is for a server that reports so seldom that a run turns on when a report happens to fall.
	noGoals bool
}

// setups are those of our client. The first has the server's default.
func setups() []setup {
	return []setup{
		{name: "relay"},
		{name: "reports", habits: clienttest.Habits{PlainReports: true}},
		{name: "reports-queue", habits: clienttest.Habits{PlainReports: true}, queueOnHost: true},
		{name: "sparse", habits: clienttest.Habits{SparseReports: true}, noGoals: true},
		{name: "sparse-queue", habits: clienttest.Habits{SparseReports: true}, noGoals: true, queueOnHost: true},
	}
}

func baseline() setup { return setup{name: "gcc", baseline: true} }

func (with setup) run(t *testing.T, bed testbed, s scenario, seed uint64) *record {
	if with.baseline {
		return runGCC(t, bed, s, seed)
	}
	return runClients(t, bed, s, seed, with.habits)
}

func (with setup) canPlay(s scenario) bool { return !with.baseline || s.hasBaseline() }

func (with setup) canMeasure(f figure) bool { return !with.baseline || !f.needsClock }

// runSeeds plays a scenario on virtual time, once for each seed.
func runSeeds(t *testing.T, with setup, s scenario) (records []*record) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		synctest.Test(t, func(t *testing.T) {
			r := with.run(t, inMemory{memnet.New(seed), with.queueOnHost}, s, seed)
			records = append(records, r)
			if *timeline {
				t.Logf("seed %d\n%s", seed, r.timeline())
			}
		})
	}
	return records
}

func (f figure) measureAll(records []*record) (values []float64) {
	for _, r := range records {
		values = append(values, f.measure(r))
	}
	return values
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func TestRows(t *testing.T) {
	all := setups()
	if testing.Short() {
		all = all[:1]
	}
	for _, with := range all {
		for _, s := range scenarios() {
			t.Run(with.name+"/"+s.name, func(t *testing.T) {
				t.Parallel()
				with.judge(t, s, runSeeds(t, with, s))
			})
		}
	}
}

// judge prints a scenario's figures, and holds each run to the bounds that are reached.
func (with setup) judge(t *testing.T, s scenario, records []*record) {
	for _, f := range slices.Concat(s.figures, s.overall()) {
		values := f.measureAll(records)
		line := fmt.Sprintf("%-28s median %-8s worst %-8s", f.heading(), f.format(median(values)), f.format(f.worst(values)))
		instead, hasOther := unreached()[with.name+"/"+s.name][f.name]
		switch {
		case !f.bounded || f.reaches(f.worst(values)):
			t.Log(line)
		case hasOther && !f.atMost(instead).reaches(f.worst(values)):
			t.Error(line, "MISSES", f.atMost(instead).goal())
		case hasOther, with.noGoals:
			t.Log(line, "misses", f.goal())
		default:
			t.Error(line, "MISSES", f.goal())
		}
	}
	for _, r := range records {
		if len(shown(capturedIn(r.video, 0, s.length))) == 0 {
			t.Error("the viewer got no picture")
		}
	}
}

// timeline describes each second of a run, by the time of capture.
func (r *record) timeline() string {
	var b strings.Builder
	fmt.Fprintln(&b, "   s   link  target   shown  frames  keys  delay (kbit/s, and the 95th percentile)")
	for at := -r.scenario.backlog; at < r.scenario.length; at += time.Second {
		frames, keys := capturedIn(r.video, at, at+sec), 0
		if len(frames) == 0 {
			continue
		}
		for _, f := range frames {
			if f.key {
				keys++
			}
		}
		fmt.Fprintf(&b, "%4.0f %6.0f %7d %7.0f %7d %5d %6.2f\n", at.Seconds(), r.scenario.capacity(at, at+sec)/kbit,
			frames[len(frames)-1].target/kbit, bits(frames, anyFrame)/kbit, len(shown(frames)), keys,
			delay95(at, at+sec).measure(r))
	}
	return b.String()
}
