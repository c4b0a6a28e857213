package radiolink

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var buttonTable = flag.Bool("button.table", false, "measure every cell, and print the table of docs/performance.md")

// errand is what is timed.
type errand struct {
	name      string
	protected bool
	// grantAfterAck is for a server that does not use mc_granted.
	grantAfterAck bool
	run           func(*incident) time.Duration
}

func errands() []errand {
	return []errand{
		{name: "picture", run: buttonToPicture},
		{name: "protected picture", protected: true, run: buttonToPicture},
		{name: "protected picture, granted late", protected: true, grantAfterAck: true, run: buttonToPicture},
		{name: "alert", run: buttonToAlert},
		{name: "protected alert", protected: true, run: buttonToAlert},
		{name: "cold start", protected: true, run: coldStartToAlert(true)},
		{name: "cold start without keys", protected: true, run: coldStartToAlert(false)},
	}
}

// buttonRow is a path, with the round trips that each errand is known to take on it.
type buttonRow struct {
	path
	figures [7]float64
}

// slack, in round trips, allows for messages whose sizes vary, and for the order of those that leave together.
const slack = 0.1

// The first row with its slack is within the goals: 2 round trips for a picture, 0.7 for an alert, and 3.5 and 6.5
// from a cold start.
func buttonRows() []buttonRow {
	const delay = 150 * ms
	return []buttonRow{
		{path{name: "300 ms", faults: memnet.Faults{Delay: delay}}, [7]float64{1.86, 1.89, 2.89, 0.51, 0.54, 2.64, 5.72}},
		{
			path{name: "A NAT forgets a connection in 10 s", faults: memnet.Faults{Delay: delay, ForgetAfter: 10 * sec}},
			[7]float64{1.86, 1.89, 2.89, 0.51, 0.54, 2.64, 5.72},
		},
		{
			path{name: "TCP to SIP's port is refused", faults: memnet.Faults{Delay: delay, RefusePort: 5060}},
			[7]float64{1.86, 1.89, 2.89, 0.51, 0.54, 2.64, 5.72},
		},
		{
			path{name: "It is silently dropped", faults: memnet.Faults{Delay: delay, DropPort: 5060}},
			[7]float64{1.86, 1.89, 2.89, 0.51, 0.54, 3.13, 5.72},
		},
		{
			path{name: "Fragments are dropped", faults: memnet.Faults{Delay: delay, DropFragments: true}},
			[7]float64{1.86, 2.86, 3.86, 0.51, 1.50, 5.54, 12.20},
		},
		{
			path{name: "That begins at the button", faults: memnet.Faults{Delay: delay, DropFragments: true}, late: true},
			[7]float64{4.86, 5.86, 6.86, 3.51, 3.54, 5.54, 12.20},
		},
		{path{name: "600 ms", faults: memnet.Faults{Delay: 300 * ms}}, [7]float64{1.68, 1.70, 2.70, 0.51, 0.52, 2.57, 5.59}},
		{path{name: "150 ms", faults: memnet.Faults{Delay: 75 * ms}}, [7]float64{2.22, 2.28, 3.29, 0.52, 0.57, 2.78, 5.89}},
		{
			path{name: "150 ms, fragments dropped from the button on", faults: memnet.Faults{Delay: 75 * ms, DropFragments: true}, late: true},
			[7]float64{7.23, 8.22, 9.23, 5.53, 5.58, 3.91, 10.58},
		},
		{path{name: "60 ms", faults: memnet.Faults{Delay: 30 * ms}}, [7]float64{4.32, 5.31, 6.32, 1.56, 1.69, 3.91, 7.33}},
	}
}

// Key work is slow, so without -button.table only the first row is measured with protection.
func TestRoundTripsFromTheButton(t *testing.T) {
	var table strings.Builder
	for n, row := range buttonRows() {
		fmt.Fprintf(&table, "| %s |", row.name)
		for i, e := range errands() {
			if e.protected && !*buttonTable && (n > 0 || testing.Short()) {
				continue
			}
			t.Run(row.name+"/"+e.name, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					roundTrips := e.run(newIncident(t, row.path, e)).Seconds() / row.roundTrip().Seconds()
					fmt.Fprintf(&table, " %.2f |", roundTrips)
					if limit := row.figures[i] + slack; roundTrips > limit {
						t.Errorf("it took %.2f round trips, want %.2f at most", roundTrips, limit)
					}
				})
			})
		}
		table.WriteString("\n")
	}
	if *buttonTable {
		fmt.Print(table.String())
	}
}
