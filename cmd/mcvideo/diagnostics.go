package main

import (
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// diagnostics are the flags for the log and the capture.
type diagnostics struct{ level, pcap string }

func (d *diagnostics) register(cmd *cobra.Command) {
	choiceVar(cmd, &d.level, "log", "how much is logged to standard error", "warn", "error", "info", "debug")
	cmd.Flags().StringVar(&d.pcap, "pcap", "", "write every packet to a pcapng `FILE`, with secrets masked")
	groupFlags(cmd, generalHeading, "log pcap")
}

func (d *diagnostics) logger(cmd *cobra.Command) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(d.level)) // each choice is a level's name
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
}

// capture opens the --pcap file, if there is one. finish closes it.
func (d *diagnostics) capture(cmd *cobra.Command) (add func(client.Packet), finish func() error, err error) {
	if d.pcap == "" {
		return nil, func() error { return nil }, nil
	}
	w, err := trace.Create(d.pcap)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", origin(cmd.Flags(), "pcap"), err)
	}
	return w.Add, w.Close, nil
}
