//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"errors"
	"reflect"
	"strconv"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/mobile"
)

// setting returns the function that takes a setting's value, which is text unless the setting is a document. Most are
// found by name among the fields of mobile.Config, so that C has each one that the phones have.
func setting(config *mobile.Config, name string) (func(value string) error, error) {
	if set := namedSetting(config, name); set != nil {
		return set, nil
	}
	for field, value := range reflect.ValueOf(config).Elem().Fields() {
		set := fieldSetting(name, value)
		if set != nil && settingName(field.Name) == name {
			return set, nil
		}
	}
	return nil, badArgument("name", "there is no setting %q", name)
}

// settingName gives the header's name for a field or a setter of mobile.Config: "xcap-root" for XCAPRoot.
func settingName(field string) string {
	field = strings.TrimPrefix(strings.TrimPrefix(field, "Set"), "Add")
	field = strings.NewReplacer("KMSURI", "KmsURI", "IPv6", "Ipv6", "IPsec", "Ipsec", "Millis", "Ms", "Field24", "Field-24").Replace(field)
	isUpper := func(i int) bool { return i >= len(field) || unicode.IsUpper(rune(field[i])) }
	var name strings.Builder
	for i, letter := range field {
		startsWord := i > 0 && isUpper(i) && (!isUpper(i-1) || !isUpper(i+1))
		if startsWord {
			name.WriteByte('-')
		}
		name.WriteRune(unicode.ToLower(letter))
	}
	return name.String()
}

// inOurNames has an error name the wrong setting as the header does.
func inOurNames(err error) error {
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		return badArgument(settingName(mobile.FailureOf(err).Setting), "%v", wrong.Err)
	}
	return err
}

// namedSetting has the settings that are not fields.
func namedSetting(config *mobile.Config, name string) func(string) error {
	always := func(set func(string)) func(string) error {
		return func(value string) error {
			set(value)
			return nil
		}
	}
	switch name {
	case C.MCV_OPT_PASSWORD:
		return always(config.SetPassword)
	case C.MCV_OPT_TOKEN:
		return always(config.SetToken)
	case C.MCV_OPT_PROFILE_INDEX:
		return func(value string) error {
			index, err := parseNumber(name, value)
			if err != nil {
				return err
			}
			if wrong, ok := errors.AsType[*client.ConfigError](config.SetProfileIndex(index)); ok {
				return badArgument(name, "%v", wrong.Err)
			}
			return nil
		}
	}
	return nil
}

// fieldSetting returns nil for a field that takes no text. No error repeats a value, which may be a misplaced secret.
func fieldSetting(name string, field reflect.Value) func(string) error {
	if !field.CanSet() {
		return nil
	}
	switch field := field.Addr().Interface().(type) {
	case *string:
		return parsed(field, func(value string) (string, error) { return value, nil })
	case *[]byte:
		return parsed(field, func(value string) ([]byte, error) { return []byte(value), nil })
	case *bool:
		return parsed(field, func(value string) (bool, error) { return parseSwitch(name, value) })
	case *int:
		return parsed(field, func(value string) (int, error) { return parseNumber(name, value) })
	case **mobile.List:
		return parsed(field, func(value string) (*mobile.List, error) { return parseList(value), nil })
	}
	return nil
}

// parsed returns a setter that leaves the field as it was after a bad value.
func parsed[T any](field *T, parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		value, err := parse(text)
		if err == nil {
			*field = value
		}
		return err
	}
}

func parseSwitch(name, value string) (bool, error) {
	on, err := strconv.ParseBool(value)
	if err != nil {
		return false, badArgument(name, `want "true", "false", 1 or 0`)
	}
	return on, nil
}

func parseNumber(name, value string) (int, error) {
	number, err := strconv.ParseInt(value, 10, 32)
	if err != nil {
		return 0, badArgument(name, "want a whole number of 32 bits")
	}
	return int(number), nil
}

func parseList(value string) *mobile.List {
	list := mobile.NewList()
	for item := range strings.SplitSeq(value, ",") {
		if item := strings.TrimSpace(item); item != "" {
			list.Add(item)
		}
	}
	return list
}
