package main

import (
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// TestMain lets the test binary stand in for the copies that the command starts.
func TestMain(m *testing.M) {
	if os.Getenv(roleVariable) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func TestEveryTrialGivesRows(t *testing.T) {
	t.Setenv("GORACE", "atexit_sleep_ms=0 halt_on_error=1")
	for _, trial := range trials() {
		t.Run(trial.name, func(t *testing.T) {
			if runtime.GOOS != "linux" {
				t.Skip("the clocks and counters of other systems are too coarse for so short a run")
			} else if trial.name == "ffmpeg" {
				testenv.Program(t, "ffmpeg")
			}
			var out, errOut strings.Builder
			status := run([]string{"-rows", trial.name, "-scale", "0.01"}, &out, &errOut)
			_, rows, _ := strings.Cut(out.String(), tableHead)
			if status != 0 || rows == "" || strings.Count(rows, "|") != 7*strings.Count(rows, "\n") ||
				strings.Contains(rows, "NaN") || strings.Contains(rows, "Inf") {
				t.Errorf("exit status %d\n%s%s", status, &out, &errOut)
			}
		})
	}
}

func TestAWrongFlagSaysWhatItExpects(t *testing.T) {
	for args, want := range map[string]string{
		"-rows send,dance": "-rows: expected some of send,",
		"-scale 0":         "-scale: expected a number above 0",
		"-scale NaN":       "-scale: expected a number above 0",
		"-cpuprofile file": "-cpuprofile: expected -rows with one name",
		"send":             "expected only flags",
	} {
		var out, errOut strings.Builder
		if status := run(strings.Fields(args), &out, &errOut); status != 2 || out.Len() > 0 || !strings.Contains(errOut.String(), want) {
			t.Errorf("%s: exit status %d, want 2 and %q in\n%s%s", args, status, want, &out, &errOut)
		}
	}
}

func TestARowShowsItsRatioAndVerdict(t *testing.T) {
	for want, r := range map[string]row{
		"| w | 1,230,000 | 136,000 (b) | 9.10 | ratio ≥ 3 | yes |":  {"w", "", 1234567, 135678, "b", ratioAtLeast(3)},
		"| w | 0.512 ms | 1 ms (b) | 0.51 | ratio ≤ 0.5 | **no** |": {"w", "ms", 0.5123, 1, "b", ratioAtMost(0.5)},
		"| w | 1,000 kB | 41 kB (b) | 24.39 | ≤ 64 kB | **no** |":   {"w", "kB", 999.9, 41, "b", atMost(64, "kB")},
		"| w | 0 | 0 (b) |  |  |  |":                                {"w", "", 0, 0, "b", goal{}},
	} {
		if got := r.String(); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestSidesTakeTurnsAndTheWarmUpIsLeftOut(t *testing.T) {
	clock := 0.0
	side := func() float64 { clock++; return clock }
	// The first side gets 1, then 3, 5 and 7.
	if medians := (&bench{scale: 1}).inTurns(3, side, side); medians[0] != 5 || medians[1] != 6 {
		t.Errorf("the medians are %v", medians)
	}
}
