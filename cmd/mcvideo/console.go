package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/console"
)

type consoleFlags struct {
	clientFlags
	options console.Options
	allowed []string
	radio   string
}

func consoleCommand() *cobra.Command {
	var f consoleFlags
	cmd := &cobra.Command{
		Use:   "console --server HOST:PORT --user URI --psi URI",
		Short: "Run one client, driven by lines on standard input",
		Long: "Run one client, driven by lines on standard input. A command returns at once, and its outcome is an\n" +
			"event. It acts on the newest call, or on call N after a leading @N. The end of input is quit.\n" +
			"On a terminal, Tab completes and the arrow keys bring back earlier lines.\n" +
			"GROUP is a URI, or the name of one of your groups.\n\n  " +
			strings.Join(console.Help(), "\n  ") +
			"\n\nSecrets come from MCVIDEO_TOKEN and MCVIDEO_PASSWORD, or from files.",
		Example: "  mcvideo console --server 127.0.0.1:5060 --psi sip:mcvideo@example.org --user sip:unit7@example.org\n" +
			"  mcvideo console --user sip:unit7@example.org --off-network sip:fire@example.org=239.255.0.1 --listen 127.0.0.7\n" +
			"  mcvideo console --config unit7.conf --allow-remote pull --camera clip.mp4\n" +
			"  printf '%s\\n' 'call chat sip:fire@example.org emergency' 'transmit clip.mp4' 'wait transmission ended' |\n" +
			"    mcvideo console --config unit7.conf --json",
		Args: noOperands, RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.addFlags(cmd)
	return cmd
}

func (f *consoleFlags) addFlags(cmd *cobra.Command) {
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.allowed, "allow-remote", nil,
		"a `LIST` of what others may do besides starting a transmission in a call: pull, ambient, group, affiliation, alert, regroup, "+
			"off-network-pull, off-network-push; or none")
	flags.StringVar(&f.radio, "radio", "", "the `PLACE` in the mobile network at the start, such as \"cell 26201:1234 tac 7\"")
	flags.StringVar(&f.options.Camera, "camera", "", "play this `FILE` when another party starts a transmission")
	choiceVar(cmd, &f.options.GiveWay, "give-way", "the normal call to hang up for one that comes in over --max-calls", "none", "oldest", "newest")
	flags.BoolVar(&f.options.JSON, "json", false, "print events as JSON lines")
	flags.DurationVar(&f.options.WaitTimeout, "wait-timeout", 0, "let a wait command fail after this long")
	groupFlags(cmd, "Group and call", "allow-remote camera give-way")
	groupFlags(cmd, "Location", "radio")
	groupFlags(cmd, generalHeading, "json wait-timeout")
	addConfigFlag(cmd)
}

func (f *consoleFlags) run(cmd *cobra.Command) (err error) {
	editor := f.editor(cmd)
	if editor != nil {
		defer editor.Close()
	}
	if err := f.load(cmd); err != nil {
		return err
	}
	addPacket, finish, err := f.capture(cmd)
	if err != nil {
		return err
	}
	f.options.Client.Trace = addPacket
	defer func() { err = errors.Join(err, finish()) }()
	ctx, interrupt := context.WithCancel(cmd.Context())
	defer interrupt()
	if editor != nil {
		if err := editor.Start(interrupt); err != nil {
			return err
		}
		context.AfterFunc(ctx, editor.Stop) // a second signal kills, and must not leave the terminal raw
	}
	err = console.Run(ctx, cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr(), f.options)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		return fmt.Errorf("%s: %w", origin(cmd.Flags(), flagFor(wrong.Field)), wrong.Err)
	}
	return err
}

// editor puts a line editor between the command and a terminal. It returns nil if a program is at the other end.
func (f *consoleFlags) editor(cmd *cobra.Command) *console.Editor {
	if f.options.JSON || !console.IsTerminal(cmd.InOrStdin()) || !console.IsTerminal(cmd.OutOrStdout()) {
		return nil
	}
	editor := console.NewEditor(cmd.InOrStdin().(*os.File), cmd.OutOrStdout().(*os.File))
	cmd.SetIn(editor)
	cmd.SetOut(editor)
	if console.IsTerminal(cmd.ErrOrStderr()) {
		cmd.SetErr(editor)
	}
	return editor
}

func (f *consoleFlags) load(cmd *cobra.Command) (err error) {
	check := newFlagChecker(cmd)
	f.options.Allowed, err = console.ParseAllowed(f.allowed)
	check.note("allow-remote", err)
	f.options.Radio, err = console.ParseRadio(f.radio)
	check.note("radio", err)
	check.note("camera", checkCamera(f.options.Camera, cmd.Flags().Changed("camera")))
	f.offNetwork.given.AskConsent = true // --allow-remote has words of its own for those requests
	f.options.Client, f.options.Location, err = f.config(cmd)
	f.options.Beside = f.token.attend(cmd, f.options.Client.User)
	return errors.Join(err, check.err())
}

// checkCamera finds a wrong name now, and not when somebody needs the picture.
func checkCamera(name string, onCommandLine bool) error {
	if name == "" {
		return nil
	}
	if !strings.Contains(name, "://") {
		_, err := os.Stat(name)
		return err
	}
	link, err := url.Parse(name)
	if err != nil || (link.Scheme != "rtsp" && link.Scheme != "rtsps") {
		return errors.New("expected a file or an rtsp:// URL")
	}
	if _, hasPassword := link.User.Password(); hasPassword && onCommandLine {
		return errors.New("other users can see a command line: put a URL with a password in the --config file")
	}
	return nil
}
