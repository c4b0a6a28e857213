package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/internal/command/trace"
)

func noOperands(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("expected only flags, got %q (a flag is turned off as --name=false)", args[0])
	}
	return nil
}

// choice is a flag that takes one of a few words.
type choice struct {
	value *string
	words []string
}

// choiceVar defines a flag whose default is its first word.
func choiceVar(cmd *cobra.Command, value *string, name, usage string, words ...string) {
	*value = words[0]
	cmd.Flags().Var(choice{value, words}, name, usage)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func (c choice) String() string { return *c.value }

func (c choice) Type() string { return strings.Join(c.words, "|") }

func (c choice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.words, text) {
		return errors.New("not one of the choices")
	}
	*c.value = text
	return nil
}

// expects says what a flag takes, in place of the words of strconv.
func expects(flag *pflag.Flag) string {
	switch kind := flag.Value.Type(); kind {
	case "bool":
		return "true or false"
	case "int":
		return "a whole number"
	case "uint8":
		return "a number from 0 to 255"
	case "duration":
		return "a time such as 500ms or 5s"
	default:
		name, _ := pflag.UnquoteUsage(flag)
		return name
	}
}

func wrongValue(flag *pflag.Flag, value string) error {
	return fmt.Errorf("expected %s, got %q", expects(flag), value)
}

func explainFlagError(_ *cobra.Command, err error) error {
	if wrong, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", wrong.GetFlag().Name, wrongValue(wrong.GetFlag(), wrong.GetValue()))
	}
	if bare, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return fmt.Errorf("--%s: expected %s", bare.GetFlag().Name, expects(bare.GetFlag()))
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		switch {
		case unknown.GetSpecifiedShortnames() != "":
			// What follows the name is left out: it may be a secret.
			name, _, _ := strings.Cut(unknown.GetSpecifiedShortnames(), "=")
			return fmt.Errorf("unknown flag -%s: flags start with two dashes", name)
		case secretHint(unknown.GetSpecifiedName()) != "":
			return fmt.Errorf("%w%s", err, secretHint(unknown.GetSpecifiedName()))
		}
	}
	return err
}

func secretHint(name string) string {
	if name != "token" && name != "password" {
		return ""
	}
	return fmt.Sprintf(": a secret comes from MCVIDEO_%s or --%s-file", strings.ToUpper(name), name)
}

// flagChecker gathers what is wrong with flags, so that one run reports it all.
type flagChecker struct {
	flags    *pflag.FlagSet
	warn     warner
	problems []error
}

func newFlagChecker(cmd *cobra.Command) flagChecker {
	return flagChecker{flags: cmd.Flags(), warn: warnerFor(cmd)}
}

// warner tells of input that is valid, but may not mean what its author meant.
type warner func(format string, args ...any)

func warnerFor(cmd *cobra.Command) warner {
	return func(format string, args ...any) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", trace.Printable(fmt.Sprintf(format, args...)))
	}
}

func (c *flagChecker) note(name string, err error) {
	if err != nil {
		c.problems = append(c.problems, fmt.Errorf("%s: %w", origin(c.flags, name), err))
	}
}

func (c *flagChecker) err() error {
	if len(c.problems) == 0 {
		return nil
	}
	return usageError{errors.Join(c.problems...)}
}
