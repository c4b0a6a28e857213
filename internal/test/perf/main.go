// Command perf measures the client beside what a Go program would otherwise be assembled from, and prints
// the table of docs/performance.md. All traffic stays on loopback.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/pprof"
	"slices"
	"strconv"
	"strings"
)

// trial is a measurement that gives one row or a few.
type trial struct {
	name string
	run  func(*bench) []row
}

func trials() []trial {
	return []trial{
		{"send", send}, {"srtp", sendProtected}, {"receive", receive}, {"paced", paced}, {"ffmpeg", besideFFmpeg},
		{"allocations", allocations}, {"calls", calls}, {"simulated", simulatedCalls}, {"private", privateCall},
		{"grant", grant}, {"busy", grantWhileReceiving}, {"memory", memory}, {"idle", idle},
	}
}

// roleVariable tells a copy of this program what it is for: to be the server, or to print one trial's rows.
const roleVariable = "MCVIDEO_PERF_ROLE"

func main() {
	if os.Getenv(roleVariable) == "server" {
		serveUntilInputEnds()
		return
	}
	os.Exit(run(os.Args[1:], os.Stdout, os.Stderr))
}

func copyOfSelf(role string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	cmd := exec.Command(self, args...)
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	cmd.Err = cmp.Or(err, cmd.Err)
	return cmd
}

type options struct {
	trials  []trial
	scale   float64
	profile string
}

// run returns the exit status: 0 if every row was measured, 1 if not, 2 for a wrong call.
func run(args []string, out, errOut io.Writer) (status int) {
	o, err := parse(args, errOut)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		return 2
	}
	if os.Getenv(roleVariable) == "trial" {
		if err := o.measureHere(out); err != nil {
			fmt.Fprintln(errOut, err)
			return 1
		}
		return 0
	}
	fmt.Fprintf(out, "%s\n\n%s", machine(), tableHead)
	// A process for each, so that none pays for the heap and the timers that another leaves.
	for _, t := range o.trials {
		cmd := copyOfSelf("trial", "-rows", t.name, "-scale", fmt.Sprint(o.scale), "-cpuprofile", o.profile)
		cmd.Stdout, cmd.Stderr = out, errOut
		if err := cmd.Run(); err != nil {
			fmt.Fprintf(errOut, "%s was not measured: %v\n", t.name, err)
			status = 1
		}
	}
	return status
}

func parse(args []string, errOut io.Writer) (o options, err error) {
	var names []string
	for _, t := range trials() {
		names = append(names, t.name)
	}
	all := strings.Join(names, ",")
	o = options{trials: trials(), scale: 1}
	flags := flag.NewFlagSet("perf", flag.ContinueOnError)
	flags.SetOutput(errOut)
	flags.Func("rows", "the `list` of measurements to make (default "+all+")", func(list string) error {
		o.trials = nil
		for name := range strings.SplitSeq(list, ",") {
			i := slices.Index(names, name)
			if i < 0 {
				return errors.New("expected some of " + all)
			}
			o.trials = append(o.trials, trials()[i])
		}
		return nil
	})
	flags.Func("scale", "multiply the length of each by this `factor` (default 1)", func(text string) (err error) {
		o.scale, err = strconv.ParseFloat(text, 64)
		if err == nil && o.scale > 0 && o.scale <= 10 {
			return nil
		}
		return errors.New("expected a number above 0 and up to 10")
	})
	flags.StringVar(&o.profile, "cpuprofile", "", "write a CPU profile of one measurement to this `file`")
	err = flags.Parse(args)
	switch {
	case err != nil:
		return o, err
	case flags.NArg() > 0:
		err = fmt.Errorf("expected only flags, got %q", flags.Arg(0))
	case o.profile != "" && len(o.trials) > 1:
		err = errors.New("-cpuprofile: expected -rows with one name")
	default:
		return o, nil
	}
	fmt.Fprintln(errOut, err)
	return o, err
}

func (o options) measureHere(out io.Writer) error {
	if o.profile != "" {
		file, err := os.Create(o.profile)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	rows, err := o.trials[0].measure(o.scale)
	for _, r := range rows {
		fmt.Fprintln(out, r)
	}
	return err
}
