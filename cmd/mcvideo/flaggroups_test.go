package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// fewFlags is the most that read well as one list.
const fewFlags = 15

func TestACommandWithManyFlagsHasEachUnderAHeading(t *testing.T) {
	for _, sub := range subcommands() {
		var flags []*pflag.Flag
		sub.Flags().VisitAll(func(flag *pflag.Flag) { flags = append(flags, flag) })
		if len(flags) <= fewFlags && len(headingsOf(sub)) == 0 {
			continue
		}
		_, help, _ := mcvideo(t, "", sub.Name(), "--help")
		for _, flag := range flags {
			heading := strings.Join(flag.Annotations[headingKey], "")
			if heading == "" {
				t.Errorf("%s --%s has no heading: name it in a call of groupFlags", sub.Name(), flag.Name)
				continue
			}
			_, section, _ := strings.Cut(help, "\n"+heading+" flags:\n")
			section, _, _ = strings.Cut(section, "\n\n")
			line := regexp.MustCompile(`(?m)^      --` + flag.Name + ` `)
			if !flag.Hidden && (!line.MatchString(section) || len(line.FindAllString(help, 2)) != 1) {
				t.Errorf("%s --help does not list --%s once, under %q", sub.Name(), flag.Name, heading)
			}
		}
	}
}
