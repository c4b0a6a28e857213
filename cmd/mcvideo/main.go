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

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/internal/trace"
)

func subcommands() []*cobra.Command {
	return []*cobra.Command{
		demoCommand(),
		consoleCommand(),
		serverCommand(),
		loginCommand(),
		decodeCommand(),
		versionCommand(),
	}
}

func main() {
	// Dying of a closed pipe or terminal would leave calls up.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop) // a second signal kills
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status: 0 for success, 1 for a failure, 2 for a wrong call.
func run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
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
			return runE(cmd, args)
		}
		sub.Flags().SortFlags = false
		root.AddCommand(sub)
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

// usageError is a wrong call that a subcommand finds itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
