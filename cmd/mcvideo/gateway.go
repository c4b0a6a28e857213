package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/console"
	"github.com/mcvideo/mcvideo/internal/command/gateway"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const rtspPasswordVariable = "MCVIDEO_RTSP_PASSWORD"

type gatewayFlags struct {
	clientFlags
	options          gateway.Options
	allowed          []string
	rtspPasswordFile string
}

func gatewayCommand() *cobra.Command {
	var f gatewayFlags
	cmd := &cobra.Command{
		Use:   "gateway --server HOST:PORT --user URI --psi URI",
		Short: "Run one client as a service that serves every stream by RTSP and records it",
		Long: "Run one client as a service for a control room. It stays in its groups and takes every stream, serves\n" +
			"each by RTSP and records it, and takes the console's commands on a socket. It reads no standard input,\n" +
			"prints events as the console does, and runs until a signal.\n\n" +
			"Secrets come from MCVIDEO_TOKEN, MCVIDEO_PASSWORD and " + rtspPasswordVariable + ", or from files.",
		Example: "  mcvideo gateway --server 127.0.0.1:5060 --psi sip:mcvideo@example.org --user sip:wall@example.org \\\n" +
			"    --join sip:fire@example.org --rtsp :8554 --record recordings --control mcvideo.sock\n" +
			"  ffplay rtsp://127.0.0.1:8554/sip%3Aunit7%40example.org",
		Args: noOperands, RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.options.Join, "join", nil, "stay in this chat `GROUP` (repeatable)")
	flags.StringVar(&f.options.Record, "record", "", "record each stream to a new .mp4 in this `DIR`, with its notes in a .json")
	flags.StringVar(&f.options.RTSP.Listen, "rtsp", "", "serve each stream at rtsp://`HOST:PORT`/USER; :PORT is on loopback")
	flags.StringVar(&f.options.RTSP.User, "rtsp-user", "viewer", "the `NAME` that RTSP readers give with the password")
	flags.StringVar(&f.rtspPasswordFile, "rtsp-password-file", "",
		"a `FILE` with the password of RTSP readers, which any address but loopback needs (default: $"+rtspPasswordVariable+")")
	flags.StringVar(&f.options.Control, "control", "", "take the console's commands, and give its JSON events, on a Unix socket at this `PATH`")
	flags.StringSliceVar(&f.allowed, "allow-remote", nil, "a `LIST` of what others may change: group, affiliation, alert, regroup (default none)")
	flags.BoolVar(&f.options.Console.JSON, "json", false, "print events as JSON lines")
	flags.DurationVar(&f.options.Console.WaitTimeout, "wait-timeout", 0, "let a wait command fail after this long")
	groupFlags(cmd, "Gateway", "join record rtsp rtsp-user rtsp-password-file control allow-remote json wait-timeout")
	f.register(cmd)
	f.receive = "auto"
	flags.Lookup("receive").DefValue = f.receive
	addConfigFlag(cmd)
	return cmd
}

func (f *gatewayFlags) run(cmd *cobra.Command) (err error) {
	if err := f.load(cmd); err != nil {
		return err
	}
	addPacket, finish, err := f.capture(cmd)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, finish()) }()
	f.options.Console.Client.Trace = addPacket
	err = gateway.Run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr(), f.options)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		return fmt.Errorf("%s: %w", origin(cmd.Flags(), flagFor(wrong.Field)), wrong.Err)
	}
	if wrong, ok := errors.AsType[*gateway.OptionError](err); ok { // a port or a disk may be free at the next start
		return fmt.Errorf("%s: %w", origin(cmd.Flags(), wrong.Option), wrong.Err)
	}
	return err
}

func (f *gatewayFlags) load(cmd *cobra.Command) (err error) {
	check := newFlagChecker(cmd)
	c := &f.options.Console
	c.Allowed, err = console.ParseAllowed(append([]string{"none"}, f.allowed...)) // a gateway has no camera to start
	check.note("allow-remote", err)
	f.loadRTSP(&check)
	var clientErr error
	c.Client, c.Location, clientErr = f.config(cmd)
	c.Beside = f.token.attend(cmd, c.Client.User)
	if clientErr == nil {
		f.options.Join, err = checkJoined(f.options.Join, c.Client)
		check.note("join", err)
	}
	return errors.Join(clientErr, check.err())
}

func (f *gatewayFlags) loadRTSP(check *flagChecker) {
	rtsp := &f.options.RTSP
	if rtsp.Listen == "" {
		return
	}
	rtsp.Password = secretIn(rtspPasswordVariable)
	warnOfPassword(check.warn, "$"+rtspPasswordVariable, string(rtsp.Password))
	if f.rtspPasswordFile != "" {
		var err error
		rtsp.Password, err = readPassword(f.rtspPasswordFile, check.warn)
		if err != nil {
			check.note("rtsp-password-file", err)
			return
		}
	}
	if rtsp.User == "" {
		check.note("rtsp-user", errors.New("expected a name"))
	}
	err := rtsp.Check()
	if errors.Is(err, gateway.ErrNeedsPassword) {
		err = fmt.Errorf("%w: give one in --rtsp-password-file or $%s", err, rtspPasswordVariable)
	}
	check.note("rtsp", err)
}

// checkJoined returns the groups' URIs, each once.
func checkJoined(names []string, config client.Config) (groups []string, err error) {
	uris, err := console.CompleteGroups(names, config)
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, uri := range uris {
		if !seen[message.Canonical(uri)] {
			groups = append(groups, uri)
		}
		seen[message.Canonical(uri)] = true
	}
	config.Groups = groups
	return groups, checkGroups(config)
}

// checkGroups has the client judge the groups of a configuration that is otherwise right.
func checkGroups(config client.Config) error {
	config.Logger = nil
	config.StateDir = "" // a trial must leave the real state alone
	trial, err := client.New(config)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		return wrong.Err
	}
	if err == nil {
		trial.Close()
		<-trial.Done()
	}
	return err
}
