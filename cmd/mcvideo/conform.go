package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/conform"
	"github.com/mcvideo/mcvideo/internal/command/conform/report"
)

func conformCommand() *cobra.Command {
	var options conform.Options
	var dir, transport, driver string
	var list bool
	var device deviceFlags
	cmd := &cobra.Command{
		Use:   "conform",
		Short: "Play the conformance cases against the client, and print a verdict for each step",
		Long: "Play the server's side of five cases of 3GPP TS 36.579-6, and of our own that mirror them, against the\n" +
			"client on loopback. Print a verdict for each step and test purpose. It is a self-test, not a certification.\n\n" +
			"With --listen, play the five against a device on the network, and prompt a tester for the user's steps.",
		Example: "  mcvideo conform --report out\n  mcvideo conform --secure --habit openmcx --case 3gpp\n  mcvideo conform --transport tcp --case 6.1.2.4 --case own.alert\n" +
			"  mcvideo conform --listen 192.0.2.1:5060 --user sip:cam1@example.org --report out",
		Args: noOperands,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cases, err := conform.Select(options.Cases...)
			if err != nil {
				return usagef("--case: %w (--list names them)", err)
			}
			if list {
				for _, c := range cases {
					fmt.Fprintf(cmd.OutOrStdout(), "%-40s %s\n", c.ID, c.Title)
				}
				return nil
			}
			if _, err := clienttest.ParseHabits(options.Habits...); err != nil {
				return usagef("--habit: %w", err)
			}
			if err := device.apply(cmd, &options, cases); err != nil {
				return err
			}
			options.Transport = client.Transport(transport)
			if driver == "console" {
				if options.Secure {
					return usagef("--secure needs --driver api")
				}
				options.Console, err = ownConsole()
				if err != nil {
					return err
				}
			}
			return runConform(cmd, options, dir)
		},
	}
	cmd.Flags().StringVar(&dir, "report", "", "write report.html, junit.xml and trace.pcapng into this `DIR`")
	choiceVar(cmd, &transport, "transport", "what carries SIP", "udp", "tcp")
	cmd.Flags().StringSliceVar(&options.Cases, "case", nil, "play only case `N`, or all of 3gpp or own (repeatable)")
	choiceVar(cmd, &driver, "driver", "what plays the user: the library's API, or a console process", "api", "console")
	cmd.Flags().BoolVar(&options.Secure, "secure", false, "protect XML, control messages and media, with keys that the bench issues")
	habitVar(cmd, &options.Habits)
	cmd.Flags().BoolVar(&list, "list", false, "list the cases, and play none")
	device.register(cmd)
	return cmd
}

// ownConsole returns a function that runs this program as "mcvideo console".
func ownConsole() (func(...string) *exec.Cmd, error) {
	program, err := os.Executable()
	return func(flags ...string) *exec.Cmd {
		return exec.Command(program, append([]string{"console"}, flags...)...)
	}, err
}

func runConform(cmd *cobra.Command, options conform.Options, dir string) error {
	if dir != "" {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return usagef("--report: %w", err)
		}
	}
	outcome, err := conform.Run(cmd.Context(), options)
	if err != nil {
		return err
	}
	outcome.Version = version()
	err = report.Print(cmd.OutOrStdout(), outcome)
	if dir != "" {
		err = errors.Join(err, report.Save(dir, outcome))
	}
	return errors.Join(outcome.Err(), err)
}
