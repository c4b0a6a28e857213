package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	// headingKey is the annotation that has a flag's heading, and a command's headings with a line for each.
	headingKey = "heading"
	// generalHeading comes last, and has the flags that were given no other.
	generalHeading = "General"
)

// groupFlags lists flags under a heading in a command's help. The names have spaces between them, and the flags must
// be defined already. Headings appear in the order of their first use, and may be used again.
func groupFlags(cmd *cobra.Command, heading, names string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	if heading != generalHeading && !slices.Contains(headingsOf(cmd), heading) {
		cmd.Annotations[headingKey] += heading + "\n"
	}
	for name := range strings.FieldsSeq(names) {
		if err := cmd.Flags().SetAnnotation(name, headingKey, []string{heading}); err != nil {
			panic(err) // the name is misspelt in this program, so any test of the command finds it
		}
	}
}

func headingsOf(cmd *cobra.Command) []string {
	return strings.FieldsFunc(cmd.Annotations[headingKey], func(r rune) bool { return r == '\n' })
}

// showGroups makes the help of a command that has headings list its flags under them.
func showGroups(cmd *cobra.Command) {
	if len(headingsOf(cmd)) == 0 {
		return
	}
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		cmd.Printf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
		for _, heading := range append(headingsOf(cmd), generalHeading) {
			cmd.Printf("\n%s flags:\n%s", heading, flagsUnder(cmd, heading).FlagUsages())
		}
		return nil
	})
}

func flagsUnder(cmd *cobra.Command, heading string) *pflag.FlagSet {
	group := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	group.SortFlags = false
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		given := flag.Annotations[headingKey]
		if slices.Contains(given, heading) || (given == nil && heading == generalHeading) {
			group.AddFlag(flag)
		}
	})
	return group
}
