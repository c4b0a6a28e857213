package simulation

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"
)

var (
	seedCount   = flag.Uint64("seeds", 500, "how many seeds to run")
	firstSeed   = flag.Uint64("first", 1, "the first seed")
	maxFailures = flag.Int("failures", 1, "stop after this many seeds have failed")
	showStory   = flag.Bool("story", false, "print the story and the ladder of a seed that passes too")
	detail      = flag.Int("detail", 0, "in a ladder, 1 shows the fields of control messages and 2 SIP messages in full")
)

// stuckAfter is real time. Virtual time stands still while a goroutine spins or waits for a mutex.
const stuckAfter = 2 * time.Minute

func TestSeeds(t *testing.T) {
	if total := runSeeds(t, *seedCount, false); *seedCount >= 500 && !t.Failed() {
		checkReach(t, total)
	}
}

func runSeeds(t *testing.T, count uint64, secure bool) tally {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // goroutines then take their turns in much the same order
	defer debug.SetGCPercent(debug.SetGCPercent(800))
	t.Setenv("GODEBUG", os.Getenv("GODEBUG")+",tracebacklabels=1")
	total, failures, began := tally{}, 0, time.Now()
	ran := uint64(0)
	for ; ran < count && failures < *maxFailures; ran++ {
		w := newWorld(*firstSeed+ran, secure)
		runSeed(t, w)
		total.add(w.tally)
		if len(w.violations) > 0 {
			failures++
			t.Error(w.report())
		} else if *showStory {
			t.Log(w.report())
		}
	}
	t.Logf("%d seeds in %v", ran, time.Since(began).Round(time.Millisecond))
	for _, what := range slices.Sorted(maps.Keys(total)) {
		t.Logf("%9d %s", total[what], what)
	}
	return total
}

// checkReach fails a simulation that has stopped reaching what its invariants are about.
func checkReach(t *testing.T, total tally) {
	wanted := []string{
		"RTP packet judged", "frame judged", "alert confirmed", "alert failed", "alert cancelled", "alert restored",
		"transmission queued", "transmission revoked", "transmission timeout", "reception overridden",
		"remote start", "call resumed", "action in a callback", "agreed on a priority", "agreed on an alert",
		"stand-down judged", "downgrade judged", "ended transmission judged", "emergency expired",
		"agreed on an alias", "agreed on a regroup", "agreed on the directory", "area judged", "alert moved",
	}
	for _, a := range actions() {
		wanted = append(wanted, "action: "+a.name)
	}
	for _, what := range wanted {
		if total[what] == 0 {
			t.Errorf("no seed reached %q", what)
		}
	}
}

func runSeed(t *testing.T, w *world) {
	seed := w.seed
	cryptotest.SetGlobalRandom(t, seed)
	watchdog := time.AfterFunc(stuckAfter, func() {
		debug.SetTraceback("all")
		if w.mu.TryLock() { // else the ledgers themselves are stuck
			fmt.Print(w.report())
		}
		panic(fmt.Sprintf("seed %d is stuck: %s", seed, w.rerun()))
	})
	defer watchdog.Stop()
	defer func() {
		if p := recover(); p != nil { // how synctest reports goroutines that never end
			w.violations = append(w.violations, fmt.Sprintf("%s: %v\n%s", leftOver, p, goroutinesOf(seed)))
		}
	}()
	// The label names the seed in the traceback of a panic on any of its goroutines.
	pprof.Do(t.Context(), pprof.Labels("seed", fmt.Sprint(seed)), func(context.Context) {
		synctest.Test(t, func(*testing.T) { w.run() })
	})
}

// tally counts what has happened.
type tally map[string]int

func (t tally) add(other tally) {
	for what, count := range other {
		t[what] += count
	}
}
