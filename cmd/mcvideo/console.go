package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/console"
)

func consoleCommand() *cobra.Command {
	var flags clientFlags
	var options console.Options
	cmd := &cobra.Command{
		Use:   "console --server HOST:PORT --user URI --psi URI",
		Short: "Run one client, driven by lines on standard input",
		Long: "Run one client, driven by lines on standard input. A command returns at once, and its outcome is an\n" +
			"event. It acts on the newest call, or on call N after a leading @N. The end of input is quit.\n\n  " +
			strings.Join(console.Help(), "\n  ") +
			"\n\nSecrets come from MCVIDEO_TOKEN and MCVIDEO_PASSWORD, or from files.",
		Example: "  mcvideo console --server 127.0.0.1:5060 --psi sip:mcvideo@example.org --user sip:unit7@example.org\n" +
			"  printf '%s\\n' 'call chat sip:fire@example.org emergency' 'transmit clip.mp4' 'wait transmission ended' |\n" +
			"    mcvideo console --config unit7.conf --json",
		Args: noOperands,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Client, options.Location, err = flags.config(cmd); err != nil {
				return err
			}
			var finish func() error
			if options.Client.Trace, finish, err = flags.capture(cmd); err != nil {
				return err
			}
			err = console.Run(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr(), options)
			if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
				err = fmt.Errorf("%s: %w", origin(cmd.Flags(), flagFor(wrong.Field)), wrong.Err)
			}
			return errors.Join(err, finish())
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&options.JSON, "json", false, "print events as JSON lines")
	cmd.Flags().DurationVar(&options.WaitTimeout, "wait-timeout", 0, "let a wait command fail after this long")
	addConfigFlag(cmd)
	return cmd
}
