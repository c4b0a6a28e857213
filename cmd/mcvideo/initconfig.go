package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// proxyVariable has "user:password" for an HTTP proxy that asks for them.
const proxyVariable = "MCVIDEO_PROXY_CREDENTIALS"

// provisionFlags say where the operator's hand-over is, and choose among what it offers.
type provisionFlags struct {
	initConfig   string
	profileIndex uint8
}

func (f *provisionFlags) register(flags *pflag.FlagSet, c *client.Config) {
	flags.StringVar(&f.initConfig, "init-config", "", "the UE initial configuration document, a `FILE|URL`; other flags override it")
	flags.StringVar(&c.HTTPProxy, "http-proxy", "", "fetch documents and keys through the proxy at this `URL`; its credentials come from $"+proxyVariable)
	flags.Uint8Var(&f.profileIndex, "profile-index", 0, "use the user profile with the index `N` (default: the pre-selected one)")
	flags.StringVar(&c.Documents.DeviceID, "device-id", "", "the `ID` that names this device's UE configuration (default: the client ID)")
	flags.BoolVar(&c.RequireIPv6, "require-ipv6", false, "use only the IPv6 addresses of --server")
}

// apply completes a configuration that has the flags and the credentials already. It returns the initial
// configuration, or nil.
func (f *provisionFlags) apply(cmd *cobra.Command, c *client.Config, check *flagChecker) *client.InitialConfig {
	if isSet(cmd.Flags(), "profile-index") {
		c.Documents.ProfileIndex = &f.profileIndex
	}
	c.HTTPProxyCredentials = secretIn(proxyVariable)
	if credentials := string(c.HTTPProxyCredentials); credentials != "" && !strings.Contains(credentials, ":") {
		check.problems = append(check.problems, errors.New("$"+proxyVariable+": expected user:password"))
	}
	if f.initConfig == "" || check.err() != nil {
		return nil
	}
	initial, err := loadInitialConfig(cmd, f.initConfig, *c)
	if err != nil {
		check.problems = append(check.problems, err)
		return nil
	}
	// Apply takes an empty field for an unset one, but a flag that is given empty overrides the document too.
	for flag, value := range map[string]*string{
		"http-proxy": &initial.HTTPProxy, "kms": &initial.KMS, "xcap": &initial.XCAPRoot, "group-xcap": &initial.GroupXCAPRoot,
		"xcap-psi": &initial.DocumentsPSI, "group-psi": &initial.GroupPSI,
	} {
		if isSet(cmd.Flags(), flag) {
			*value = ""
		}
	}
	initial.RequireIPv6 = initial.RequireIPv6 && !isSet(cmd.Flags(), "require-ipv6")
	if wrong, ok := errors.AsType[*client.ConfigError](initial.Apply(c)); ok {
		check.note(flagFor(wrong.Field), wrong.Err)
	}
	return initial
}

// loadInitialConfig's error starts with the flag to look at.
func loadInitialConfig(cmd *cobra.Command, source string, c client.Config) (*client.InitialConfig, error) {
	initial, err := client.LoadInitialConfig(cmd.Context(), source, c)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		return nil, fmt.Errorf("%s: %w", origin(cmd.Flags(), flagFor(wrong.Field)), wrong.Err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", origin(cmd.Flags(), "init-config"), err)
	}
	if initial.Problem != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), trace.Printable(fmt.Sprint("--init-config: going on with the copy in hand: ", initial.Problem)))
	}
	return initial, nil
}
