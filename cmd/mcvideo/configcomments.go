package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/internal/command/console"
)

// A semicolon after a space begins a comment. People also write one between the items of a list, and between numbers
// that have a decimal comma. This file finds the comments that may be the rest of their value.

// checkLocationComment refuses "48,137 ; 11,575", which would otherwise be 48° N and 137° E.
func checkLocationComment(s setting) error {
	whole, fraction, hasComma := strings.Cut(s.value, ",")
	mayBeOneNumber := hasComma && isWholeNumber(whole) && isWholeNumber(fraction)
	if !mayBeOneNumber {
		return nil
	}
	comment := strings.Trim(s.afterSemicolon, "EWOewo° ") // a longitude may have its hemisphere on either side
	degrees, rest, _ := strings.Cut(comment, ",")
	startsWithDecimalComma := isWholeNumber(degrees) && strings.IndexAny(rest, "0123456789") == 0
	_, notLongitude := console.ParseLocation("0 " + comment)
	if startsWithDecimalComma || notLongitude == nil {
		return errors.New("a ; begins a comment, and a comma parts the latitude from the longitude: " +
			"write decimal points, as in 48.137,11.575, or begin the comment with #")
	}
	return nil
}

func isWholeNumber(text string) bool {
	_, err := strconv.ParseInt(text, 10, 64)
	return err == nil
}

// mayGoOnInComment reports a list whose comment is not prose, but one item or several.
func mayGoOnInComment(flag *pflag.Flag, s setting) bool {
	_, isList := flag.Value.(pflag.SliceValue)
	items := strings.FieldsFunc(s.afterSemicolon, func(r rune) bool { return r == ';' || r == ',' })
	for _, item := range items {
		if len(strings.Fields(item)) != 1 {
			return false
		}
	}
	return isList && len(items) > 0
}
