package load

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// Counts are the totals of a run so far.
type Counts struct {
	Registered  int    `json:"registered"`
	Established int    `json:"established"` // with churn, more than the calls that are held
	Failed      int    `json:"failed"`
	Frames      Frames `json:"frames"`
}

// Frames counts video frames. Each receiver of a frame counts it.
type Frames struct {
	Sent     int `json:"sent"`
	Received int `json:"received"`
	Dropped  int `json:"dropped"`
}

func (c Counts) String() string {
	text := fmt.Sprintf("%d registered, %d established, %d failed", c.Registered, c.Established, c.Failed)
	if f := c.Frames; f.Sent > 0 {
		text += fmt.Sprintf("; frames: %d sent, %d received, %d dropped", f.Sent, f.Received, f.Dropped)
	}
	return text
}

// Progress is a run at one moment.
type Progress struct {
	Phase   string
	Elapsed time.Duration
	Counts  Counts
}

func (p Progress) String() string {
	return fmt.Sprintf("%5.1fs %-11s %v", p.Elapsed.Seconds(), p.Phase, p.Counts)
}

// Report is the outcome of a run.
type Report struct {
	Clients int `json:"clients"`
	Calls   int `json:"calls"`
	Counts
	Failures map[string]int `json:"failures"` // by step and cause

	Register   Percentiles `json:"register_ms"`
	SetUp      Percentiles `json:"setup_ms"`
	Access     Percentiles `json:"access_ms"`
	FirstFrame Percentiles `json:"first_frame_ms"`
	Alert      Percentiles `json:"alert_ms"`

	Cost     Cost      `json:"cost"`
	Recovery *Recovery `json:"recovery,omitempty"` // only with [Plan.Recovery]
}

// Percentiles describe the times of the requests that succeeded, in milliseconds.
type Percentiles struct {
	Count int     `json:"count"`
	P50   float64 `json:"p50"`
	P90   float64 `json:"p90"`
	P99   float64 `json:"p99"`
	Max   float64 `json:"max"`
}

// PercentilesOf takes them by nearest rank, to the nanosecond.
func PercentilesOf(times []time.Duration) Percentiles {
	if len(times) == 0 {
		return Percentiles{}
	}
	sorted := slices.Sorted(slices.Values(times))
	at := func(percent int) float64 {
		return float64(sorted[(len(sorted)*percent+99)/100-1]) / float64(time.Millisecond)
	}
	return Percentiles{len(sorted), at(50), at(90), at(99), at(100)}
}

// Cost is what this process spent on each client and call. Memory is live heap and stacks.
type Cost struct {
	ClientBytes int64   `json:"client_bytes"`
	CallBytes   int64   `json:"call_bytes"` // on top of its client's
	RegisterCPU float64 `json:"register_cpu_us"`
	SetUpCPU    float64 `json:"setup_cpu_us"`
	HoldCPU     float64 `json:"hold_cpu_us_per_s"` // for each client, in a call or not
}

// spending is what the whole process spent, of which Cost is each client's and call's share.
type spending struct {
	registering, joining, holding time.Duration // CPU time
	held                          time.Duration
	clientMemory, callMemory      int64
	calls                         int
}

func (t *tally) report(plan Plan, spent spending) Report {
	counts := t.snapshot()
	share := func(total int64, among float64) float64 {
		if among == 0 {
			return 0
		}
		return math.Round(10*float64(total)/among) / 10
	}
	clients, calls := float64(counts.Registered), float64(spent.calls)
	report := Report{
		Clients: plan.Clients, Calls: plan.Calls, Counts: counts, Failures: map[string]int{},
		Register: PercentilesOf(t.registrations), SetUp: PercentilesOf(t.setUps), Access: PercentilesOf(t.accesses),
		FirstFrame: PercentilesOf(t.firstFrames), Alert: PercentilesOf(t.alerts),
		Cost: Cost{
			ClientBytes: int64(share(spent.clientMemory, clients)), CallBytes: int64(share(spent.callMemory, calls)),
			RegisterCPU: share(spent.registering.Microseconds(), clients), SetUpCPU: share(spent.joining.Microseconds(), calls),
			HoldCPU: share(spent.holding.Microseconds(), clients*spent.held.Seconds()),
		},
	}
	maps.Copy(report.Failures, t.failures)
	return report
}

// Print writes the report for a person.
func (r Report) Print(w io.Writer) {
	fmt.Fprintf(w, "%d clients, %d calls: %v\n", r.Clients, r.Calls, r.Counts)
	causes := slices.SortedFunc(maps.Keys(r.Failures), func(a, b string) int {
		return cmp.Or(r.Failures[b]-r.Failures[a], cmp.Compare(a, b))
	})
	for _, cause := range causes {
		fmt.Fprintf(w, "%8d  %s\n", r.Failures[cause], trace.Printable(cause))
	}
	if r.Registered == 0 {
		return
	}
	fmt.Fprintf(w, "\n%-12s %8s %9s %9s %9s %9s\n", "ms", "count", "median", "90%", "99%", "max")
	names := []string{"register", "set-up", "access", "first frame", "alert"}
	for i, p := range []Percentiles{r.Register, r.SetUp, r.Access, r.FirstFrame, r.Alert} {
		if p.Count > 0 {
			fmt.Fprintf(w, "%-12s %8d %9.2f %9.2f %9.2f %9.2f\n", names[i], p.Count, p.P50, p.P90, p.P99, p.Max)
		}
	}
	c := r.Cost
	fmt.Fprintf(w, "\neach client: %d kB, %.0f µs of CPU to register, then %.1f µs a second\n", c.ClientBytes/1000, c.RegisterCPU, c.HoldCPU)
	if r.Established > 0 {
		fmt.Fprintf(w, "each call:   %d kB more, %.0f µs of CPU to set up\n", c.CallBytes/1000, c.SetUpCPU)
	}
	if r.Recovery != nil {
		r.Recovery.print(w)
	}
}
