package main

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
)

const tableHead = "| Work | Ours | Baseline | Ratio | Goal | Met |\n|---|--:|--:|--:|---|---|\n"

// row is one line of the table. Its ratio is ours over the baseline's.
type row struct {
	work         string
	unit         string
	ours, theirs float64
	baseline     string
	goal         goal
}

// goal bounds a row's ratio, or our own figure. The zero value marks a row that is only shown.
type goal struct {
	text string
	met  func(ours, ratio float64) bool
}

func ratioAtLeast(bound float64) goal {
	return goal{fmt.Sprintf("ratio ≥ %v", bound), func(_, ratio float64) bool { return ratio >= bound }}
}

func ratioAtMost(bound float64) goal {
	return goal{fmt.Sprintf("ratio ≤ %v", bound), func(_, ratio float64) bool { return ratio <= bound }}
}

func atMost(bound float64, unit string) goal {
	return goal{withUnit(fmt.Sprint("≤ ", bound), unit), func(ours, _ float64) bool { return ours <= bound }}
}

func (r row) String() string {
	ratio, verdict := "", ""
	if r.theirs > 0 {
		ratio = fmt.Sprintf("%.2f", r.ours/r.theirs)
	}
	if r.goal.met != nil {
		verdict = "**no**"
		if r.goal.met(r.ours, r.ours/r.theirs) {
			verdict = "yes"
		}
	}
	return fmt.Sprintf("| %s | %s | %s (%s) | %s | %s | %s |",
		r.work, withUnit(figure(r.ours), r.unit), withUnit(figure(r.theirs), r.unit), r.baseline, ratio, r.goal.text, verdict)
}

func withUnit(number, unit string) string { return strings.TrimSpace(number + " " + unit) }

// figure keeps three digits, since no measurement here repeats to more.
func figure(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 3, 64), 64)
	text := strconv.FormatFloat(rounded, 'f', -1, 64)
	for i := len(text) - 3; i > 0 && rounded >= 1000; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// machine describes what the table was measured on, as far as the system tells.
func machine() string {
	read := func(path string) string {
		data, _ := os.ReadFile(path) // only Linux has these
		return string(data)
	}
	firstWord := func(text string) string {
		words := strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' || r == '-' })
		if len(words) == 0 {
			return ""
		}
		return words[0]
	}
	text := fmt.Sprintf("%d CPUs", runtime.NumCPU())
	if _, rest, ok := strings.Cut(read("/proc/cpuinfo"), "model name\t: "); ok {
		model, _, _ := strings.Cut(rest, "\n")
		text += " (" + model + ")"
	}
	system := withUnit(runtime.GOOS+"/"+runtime.GOARCH, firstWord(read("/proc/sys/kernel/osrelease")))
	text += ", " + system + ", " + runtime.Version()
	if busy := firstWord(read("/proc/loadavg")); busy != "" {
		text += ", load average " + busy + " at the start"
	}
	return text + "."
}
