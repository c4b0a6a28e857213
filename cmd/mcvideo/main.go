// Command mcvideo is the reference user interface of the MCVideo client library, and its test bench.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/spool"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// exitTimeout ends a command that a signal has not, such as one whose report nobody reads. It is longer than all
// the bounded waits of an orderly end.
const exitTimeout = 20 * time.Second

func subcommands() []*cobra.Command {
	return []*cobra.Command{
		demoCommand(),
		consoleCommand(),
		doctorCommand(client.Config{}),
		webCommand(),
		gatewayCommand(),
		serverCommand(),
		conformCommand(),
		loginCommand(),
		loadCommand(),
		decodeCommand(),
		versionCommand(),
	}
}

func main() {
	// Dying of a closed pipe or terminal would leave calls up.
	signal.Ignore(syscall.SIGPIPE)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() {
		stop() // a second signal kills
		time.Sleep(exitTimeout)
		os.Exit(1)
	})
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status: 0 for success, 1 for a failure, 2 for a wrong call.
func run(ctx context.Context, args []string, in io.Reader, out, stderr io.Writer) int {
	errOut := spool.New(stderr, nil) // a log that nobody reads must hold up nothing
	defer errOut.Close()
	root := &cobra.Command{
		Use:     "mcvideo",
		Short:   "A 3GPP MCVideo client, and a bench to try it on",
		Example: "  mcvideo demo\n  mcvideo help console",
		Version: version(), SilenceErrors: true, SilenceUsage: true,
	}
	root.SetIn(in)
	root.SetOut(out)
	root.SetErr(errOut)
	root.SetArgs(append([]string{}, args...))
	root.SetFlagErrorFunc(explainFlagError)

	// Whatever fails before a subcommand runs is the caller's mistake.
	running := false
	for _, sub := range subcommands() {
		runE := sub.RunE
		sub.RunE = func(cmd *cobra.Command, args []string) error {
			running = true
			warnOfSlips(cmd)
			return runE(cmd, args)
		}
		sub.Flags().SortFlags = false
		noteNumbers(sub)
		showGroups(sub)
		root.AddCommand(sub)
	}

	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		// Left alone, cobra answers a wrong shell with its help, which the shell would then run.
		completion.Args = nil
		completion.RunE = func(*cobra.Command, []string) error { return errors.New("expected bash, zsh, fish or powershell") }
	}

	root.InitDefaultHelpCmd()
	if help, _, err := root.Find([]string{"help"}); err == nil {
		help.Args = knownTopic
	}

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	for line := range strings.Lines(cmd.CommandPath() + ": " + err.Error()) {
		fmt.Fprintln(errOut, trace.Printable(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "  ")))
	}
	if _, wrong := errors.AsType[usageError](err); running && !wrong {
		return 1
	}
	fmt.Fprintf(errOut, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return 2
}

// knownTopic keeps help from answering a wrong name with success.
func knownTopic(help *cobra.Command, args []string) error {
	_, rest, err := help.Root().Find(args)
	if err == nil && len(rest) > 0 {
		return fmt.Errorf("unknown help topic %q", strings.Join(args, " "))
	}
	return err
}

// usageError is a wrong call that a subcommand finds itself.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
