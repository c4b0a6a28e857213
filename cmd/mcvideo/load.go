package main

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/load"
	"github.com/mcvideo/mcvideo/internal/command/load/usage"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// maxLoadClients is as many as one address has ports.
const maxLoadClients = 65535

type loadFlags struct {
	load.Plan
	diagnostics
	transport, ca, passwordFile string
	json                        bool
}

func loadCommand() *cobra.Command {
	var f loadFlags
	cmd := &cobra.Command{
		Use:   "load",
		Short: "Run many clients against a server, and report their times and failures",
		Long: "Register many clients, have some of them hold chat calls, and report their times and failures.\n" +
			"Progress goes to standard error. The exit status is 1 if anything failed.",
		Example: "  mcvideo load --server 127.0.0.1:5060 --clients 1000 --calls 100\n" +
			"  mcvideo load --server 127.0.0.1:5060 --clients 500 --calls 200 --video 10 --churn 3s --alerts 5 --duration 30s",
		Args: noOperands, RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Client.Server, "server", "", "the server to load, `HOST:PORT` (required)")
	flags.IntVar(&f.Clients, "clients", 10, "register `N` clients")
	flags.IntVar(&f.Calls, "calls", 0, "have `N` of them hold a call")
	flags.DurationVar(&f.Duration, "duration", 5*time.Second, "how long to go on once all calls are set up")
	flags.BoolVar(&f.json, "json", false, "print the report as a JSON line")

	flags.IntVar(&f.GroupSize, "group-size", 10, "put `N` clients in each chat group")
	flags.IntVar(&f.Video, "video", 1, "in `N` of the groups, one member transmits and the others receive")
	flags.DurationVar(&f.Turn, "turn", 2*time.Second, "end each transmission after this long, and ask again")
	flags.DurationVar(&f.Churn, "churn", 0, "hang up and call again after about this long (default: never)")
	flags.IntVar(&f.Alerts, "alerts", 0, "raise and cancel `N` emergency alerts a second")
	flags.BoolVar(&f.Recovery, "recovery", false, "report how the clients come back from an outage, and their REGISTERs")
	flags.IntVar(&f.Parallel, "parallel", 16, "register, call and leave with `N` clients at a time")
	flags.DurationVar(&f.Timeout, "timeout", 10*time.Second, "count a request as failed after this long")

	choiceVar(cmd, &f.transport, "transport", "what carries SIP", "udp", "tcp", "tls")
	flags.StringVar(&f.ca, "tls-ca", "", "trust the certificates in this PEM `FILE`, not the system's")
	flags.StringVar(&f.Client.PSI, "psi", "sip:mcvideo@example.org", "the public service identity of the participating function, a `URI`")
	flags.StringVar(&f.User, "user", "sip:load{n}@example.org", "the users' `URI`, with {n} for a number from 1")
	flags.StringVar(&f.Group, "group", "sip:group{n}@example.org", "the groups' `URI`, likewise")
	flags.StringVar(&f.passwordFile, "password-file", "", "a `FILE` with the digest password of all users (default: $MCVIDEO_PASSWORD)")
	f.register(cmd)
	groupFlags(cmd, "Connection", "server transport tls-ca psi user group password-file")
	groupFlags(cmd, "Load", "clients calls duration group-size video turn churn alerts parallel timeout")
	groupFlags(cmd, generalHeading, "json recovery")
	addConfigFlag(cmd)
	return cmd
}

func (f *loadFlags) run(cmd *cobra.Command) (err error) {
	if err := f.check(cmd); err != nil {
		return err
	}
	addPacket, finish, err := f.capture(cmd)
	if err != nil {
		return err
	}
	f.Client.Trace = addPacket
	defer func() { err = errors.Join(err, finish()) }()
	if isSet(cmd.Flags(), "log") { // there is no log by default, since that of thousands of clients would bury the progress
		f.Client.Logger = f.logger(cmd)
	}
	if need, limit := f.Descriptors(), usage.DescriptorLimit(); need > limit {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: this run needs %d descriptors, but the limit is %d: raise it with ulimit -n\n", need, limit)
	}

	report, err := load.Run(cmd.Context(), f.Plan, func(p load.Progress) { fmt.Fprintln(cmd.ErrOrStderr(), p) })
	switch {
	case err != nil:
		return err
	case f.json:
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	default:
		report.Print(cmd.OutOrStdout())
	}
	if report.Failed > 0 {
		return fmt.Errorf("%d failed", report.Failed)
	}
	if cmd.Context().Err() != nil {
		return errors.New("stopped before the end")
	}
	return err
}

// check completes the plan, and names each flag that is wrong.
func (f *loadFlags) check(cmd *cobra.Command) (err error) {
	check := newFlagChecker(cmd)
	within := func(name string, value, least, most int) {
		if value < least || value > most {
			check.note(name, fmt.Errorf("expected a number from %d to %d, got %d", least, most, value))
		}
	}
	within("clients", f.Clients, 1, maxLoadClients)
	within("group-size", f.GroupSize, 1, maxLoadClients)
	if check.err() == nil {
		within("calls", f.Calls, 0, f.Clients)
	}
	if check.err() == nil && isSet(cmd.Flags(), "video") {
		within("video", f.Video, 0, f.GroupsInCall())
	}
	within("alerts", f.Alerts, 0, maxLoadClients)
	within("parallel", f.Parallel, 1, maxLoadClients)

	atLeast := func(name string, value, least time.Duration) {
		if value < least {
			check.note(name, fmt.Errorf("expected a time of at least %v, got %v", least, value))
		}
	}
	atLeast("duration", f.Duration, 0)
	atLeast("turn", f.Turn, time.Millisecond)
	atLeast("churn", f.Churn, 0)
	atLeast("timeout", f.Timeout, time.Millisecond)

	check.note("user", checkPattern(f.User, f.Clients))
	check.note("group", checkPattern(f.Group, (f.Clients-1)/max(f.GroupSize, 1)+1))
	c := &f.Client
	if isSet(cmd.Flags(), "transport") { // left unset, it follows a sips: URI
		c.Transport = client.Transport(f.transport)
	}
	c.User = load.Numbered(f.User, 1)
	c.TLS = &tls.Config{}
	c.TLS.RootCAs, err = readRoots(f.ca, check.warn)
	check.note("tls-ca", err)
	c.Password, err = readPassword(f.passwordFile, check.warn)
	check.note("password-file", err)
	if check.err() == nil {
		check.noteConfig(*c, nil)
	}
	return check.err()
}

func checkPattern(pattern string, count int) error {
	if count > 1 && !strings.Contains(pattern, load.Placeholder) {
		return fmt.Errorf("expected a URI with %s for the number, got %q", load.Placeholder, pattern)
	}
	return message.CheckURI(load.Numbered(pattern, count))
}
