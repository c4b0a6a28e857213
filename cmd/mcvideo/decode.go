package main

import (
	"fmt"
	"os"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/internal/command/trace"
)

func decodeCommand() *cobra.Command {
	var full bool
	cmd := &cobra.Command{
		Use:     "decode FILE",
		Short:   "Print the ladder of a pcap or pcapng capture, with every control field named",
		Example: "  mcvideo decode demo-out/call.pcapng\n  mcvideo decode --full - < call.pcap",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("FILE: expected one capture, or - for standard input, got %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if full {
				return decode(cmd, args[0], trace.Everything)
			}
			return decode(cmd, args[0], trace.ControlFields)
		},
	}
	cmd.Flags().BoolVar(&full, "full", false, "print SIP headers and bodies too, with secrets masked")
	return cmd
}

func decode(cmd *cobra.Command, name string, detail trace.Detail) error {
	capture := cmd.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		capture = file
	}
	var ladder trace.Ladder
	var passedOver trace.Tally
	var found atomic.Bool
	read := make(chan error, 1)
	go func() {
		read <- trace.Read(capture, func(p trace.Packet) {
			ladder.Add(p)
			found.Store(true)
		}, &passedOver)
	}()
	var damage error
	select {
	case damage = <-read:
	case <-cmd.Context().Done(): // which is how a live capture on a pipe ends
	}
	if found.Load() {
		if err := ladder.Print(cmd.OutOrStdout(), detail); err != nil {
			return err
		}
	}
	if counts := passedOver.String(); counts != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "packets passed over:", counts)
	}
	switch {
	case damage != nil:
		return fmt.Errorf("%s: %w", name, damage)
	case !found.Load():
		return fmt.Errorf("%s holds no SIP, MONP, control messages or RTP in the clear", name)
	}
	return nil
}
