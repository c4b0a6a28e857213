package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/doctor"
	"github.com/mcvideo/mcvideo/internal/security/secret"
)

// doctorCommand takes the network and the resolver from outside. It has all the console's flags, so that one command
// line or file serves both.
func doctorCommand(outside client.Config) *cobra.Command {
	var f consoleFlags
	f.given.Network, f.given.Resolver = outside.Network, outside.Resolver
	cmd := &cobra.Command{
		Use:   "doctor --server HOST:PORT --user URI --psi URI",
		Short: "Try each step of getting online with the console's settings, and say which is wrong",
		Long: "Try each step of getting online with the console's settings, and say which has failed, why, and which flag\n" +
			"to look at. It raises no alert, places no call, and only reads --state-dir. It does register and log off, so\n" +
			"do not run it for a user who is on the air.",
		Example: "  mcvideo doctor --config unit7.conf\n" +
			"  mcvideo doctor --server 127.0.0.1:5060 --psi sip:mcvideo@example.org --user sip:unit7@example.org --json",
		Args: noOperands, RunE: func(cmd *cobra.Command, _ []string) error { return f.examine(cmd) },
	}
	f.addFlags(cmd)
	cmd.Flags().Lookup("json").Usage = "print the steps as JSON lines"
	return cmd
}

func (f *consoleFlags) examine(cmd *cobra.Command) (err error) {
	// The initial configuration must come from its server, and not from the stored copy or into it.
	stateDir := f.given.StateDir
	f.given.StateDir = ""
	if !isSet(cmd.Flags(), "log") {
		f.level = "error" // the report has the warnings
	}
	options := doctor.Options{
		InitialConfig: secret.MaskURL(f.provision.initConfig),
		Flags:         func(fields []string) []string { return flagsToLookAt(cmd.Flags(), fields) },
	}
	err = f.load(cmd)
	if failure, ok := errors.AsType[*client.SetupError](err); ok {
		options.InitialErr = failure
	} else if err != nil {
		return err
	} else if f.options.Client.Server == "" {
		return usagef("--server: the doctor tries the way to a server, and these settings have only --off-network")
	}
	addPacket, finish, err := f.capture(cmd)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, finish()) }()
	options.Client = f.options.Client
	options.Client.OffNetwork = nil // it would acknowledge alerts that nobody sees
	options.Client.StateDir, options.Client.Trace = stateDir, addPacket

	report, err := doctor.Run(cmd.Context(), options)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		return usagef("%s: %w", origin(cmd.Flags(), flagFor(wrong.Field)), wrong.Err)
	}
	if err != nil {
		return err
	}
	if f.options.JSON {
		return errors.Join(report.WriteJSON(cmd.OutOrStdout()), report.Err())
	}
	return errors.Join(report.WriteText(cmd.OutOrStdout()), report.Err())
}

// flagsToLookAt names the flag of each field, and then where its value has come from if that flag is not given.
func flagsToLookAt(flags *pflag.FlagSet, fields []string) (names []string) {
	add := func(name string) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, field := range fields {
		flag := flagFor(field)
		if field == "HTTPProxyCredentials" {
			add("$" + proxyVariable)
		}
		add("--" + flag)
		if source := sourceOf(flags, flag); source != "" {
			add(source)
		}
	}
	return names
}

// sourceOf returns what stands in for a flag, or "" if the flag is given or nothing does.
func sourceOf(flags *pflag.FlagSet, flag string) string {
	handedOver := []string{"psi", "kms", "xcap", "group-xcap", "xcap-psi", "group-psi", "http-proxy", "profile-index"}
	if isSet(flags, flag) {
		return ""
	}
	if slices.Contains(handedOver, flag) && isSet(flags, "init-config") {
		return "--init-config"
	}
	return map[string]string{
		"password-file": "$MCVIDEO_PASSWORD", "token-file": "$MCVIDEO_TOKEN", "identity": "--user", "group-xcap": "--xcap",
	}[flag]
}
