package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

// roleFlags provision the simulated server's functional aliases and ad hoc group calls.
type roleFlags struct {
	aliases []string
	rules   clienttest.Alias
}

func (f *roleFlags) add(cmd *cobra.Command, adHoc *clienttest.AdHoc) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.aliases, "alias", nil, "a functional alias `URI` that the --alias-* flags apply to (repeatable; default: any URI is one)")
	flags.StringArrayVar(&f.rules.Users, "alias-user", nil, "let only this user activate it, `URI` (repeatable)")
	flags.IntVar(&f.rules.MaxUsers, "alias-max-users", 0, "let `N` users hold it at a time (default 1)")
	flags.BoolVar(&f.rules.NoTakeOver, "alias-no-takeover", false, "let nobody take it over")
	flags.DurationVar(&f.rules.Lifetime, "alias-lifetime", 0, "deactivate it after this long without a refresh")
	flags.StringArrayVar(&f.rules.Calls, "alias-calls", nil, "let it call only this alias, `URI` (repeatable)")
	flags.StringArrayVar(&f.rules.CalledFrom, "alias-called-from", nil, "let only this alias call it, `URI` (repeatable)")
	flags.BoolVar(&adHoc.Disabled, "no-adhoc", false, "refuse ad hoc group calls")
	flags.IntVar(&adHoc.MaxParticipants, "adhoc-max-participants", 0, "refuse an ad hoc call to more than `N` users (default 256)")
	flags.DurationVar(&adHoc.MaxDuration, "adhoc-max-duration", 0, "release an ad hoc call after this long")
	flags.StringVar(&adHoc.KeyGroup, "adhoc-key-group", "", "the group `URI` whose keys protect ad hoc calls (default sip:adhoc@ and the PSI's host)")
}

// provision returns each --alias with the rules.
func (f *roleFlags) provision() ([]clienttest.Alias, error) {
	r := f.rules
	hasRules := len(r.Users)+len(r.Calls)+len(r.CalledFrom) > 0 || r.MaxUsers != 0 || r.NoTakeOver || r.Lifetime != 0
	if hasRules && len(f.aliases) == 0 {
		return nil, errors.New("expected the URI of an alias for the --alias-* flags to apply to")
	}
	var aliases []clienttest.Alias
	for _, id := range f.aliases {
		r.ID = id
		aliases = append(aliases, r)
	}
	return aliases, nil
}
