package main

import (
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/internal/command/conform"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// deviceFlags are the flags of conform for a client outside the process.
type deviceFlags struct {
	listen string
	conform.Device
}

func (f *deviceFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.listen, "listen", "", "test a device, which reaches SIP over UDP or TCP at this `IP:PORT` of this machine")
	flags.StringVar(&f.User, "user", conform.User, "with --listen, the `URI` that is the device's MCVideo ID")
	flags.StringVar(&f.Group, "group", conform.Group, "with --listen, the `URI` of the group")
	flags.StringVar(&f.PSI, "psi", conform.PSI, "with --listen, the `URI` of the service")
	flags.StringVar(&f.Caller, "caller", conform.Caller, "with --listen, the `URI` of the user who calls the device")
}

func (f *deviceFlags) apply(cmd *cobra.Command, options *conform.Options, cases []conform.Case) error {
	flags := cmd.Flags()
	listens := flags.Changed("listen")
	for _, name := range []string{"user", "group", "psi", "caller"} {
		if flags.Changed(name) && !listens {
			return usagef("--%s needs --listen", name)
		}
		if err := message.CheckURI(flags.Lookup(name).Value.String()); err != nil {
			return usagef("--%s: %w", name, err)
		}
	}
	if !listens {
		return nil
	}
	address, err := netip.ParseAddrPort(f.listen)
	switch {
	case err != nil || address.Addr().IsUnspecified():
		return usagef("--listen: expected the address at which the device reaches this machine, such as 192.0.2.1:5060, got %q", f.listen)
	case flags.Changed("transport"):
		return usagef("--transport does not go with --listen, which takes both UDP and TCP")
	case flags.Changed("driver"):
		return usagef("--driver does not go with --listen, where the tester plays the user")
	case options.Secure:
		return usagef("--secure does not go with --listen, since the bench has no key server for a device to ask")
	case len(options.Cases) > 0 && slices.ContainsFunc(cases, conform.Case.Ours):
		return usagef("--case: only the five cases of 3GPP are played with --listen")
	case message.SameURI(f.User, f.Caller):
		return usagef("--caller must be another user than --user")
	}
	f.In, f.Out = cmd.InOrStdin(), cmd.OutOrStdout()
	options.Listen = address
	options.Device = &f.Device
	return nil
}
