package main

import (
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// This file points out values that are valid, but seldom meant. They keep their meaning, since a device that was set
// up with one on purpose must still start.

// typedNumber is a flag for a whole number that keeps the text, in which pflag takes a leading zero for octal.
type typedNumber struct {
	pflag.Value
	text string
}

func (n *typedNumber) Set(text string) error {
	n.text = text
	return n.Value.Set(text)
}

// noteNumbers makes each of a command's whole numbers a [typedNumber].
func noteNumbers(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if slices.Contains([]string{"int", "int64", "uint", "uint8", "uint16", "uint32", "uint64"}, flag.Value.Type()) {
			flag.Value = &typedNumber{Value: flag.Value}
		}
	})
}

func (n *typedNumber) isOctal() bool {
	decimal, err := strconv.ParseInt(n.text, 10, 64)
	return err == nil && strconv.FormatInt(decimal, 10) != n.String()
}

func isOddURI(value string) bool {
	return message.CheckURI(value) == nil && message.CheckTypedURI(value) != nil
}

// possibleURIs returns a flag's values, without the address that follows the URI in some.
func possibleURIs(flag *pflag.Flag) (uris []string) {
	list, isList := flag.Value.(pflag.SliceValue)
	if !isList {
		return []string{flag.Value.String()}
	}
	for _, value := range list.GetSlice() {
		if flag.Name == "off-network" || flag.Name == "off-network-peer" {
			value, _ = cutPair(value)
		}
		uris = append(uris, value)
	}
	return uris
}

// warnOfSlips looks at the flags once the command line and the file of settings have been read.
func warnOfSlips(cmd *cobra.Command) {
	warn := warnerFor(cmd)
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if number, ok := flag.Value.(*typedNumber); ok && number.isOctal() {
			warn("%s: the leading zero makes %s octal, so it is %s", origin(cmd.Flags(), flag.Name), number.text, number)
		}
		// A rule of --deny is a URI with more behind it.
		if flag.Name != "deny" && slices.ContainsFunc(possibleURIs(flag), isOddURI) {
			warn("%s: the URI has an odd host or a separator at its end, and is used as it stands", origin(cmd.Flags(), flag.Name))
		}
	})
}
