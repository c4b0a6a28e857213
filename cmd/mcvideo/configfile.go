package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/internal/command/textfile"
)

// setting is one value for a flag, and the line of the file that it is on.
type setting struct {
	line       int
	key, value string
	// afterSemicolon is the comment after a value without quotes, if a semicolon begins it.
	afterSemicolon string
}

// addConfigFlag lets a file stand in for a subcommand's flags.
func addConfigFlag(cmd *cobra.Command) {
	path := cmd.Flags().String("config", "", "read these settings from a `FILE`; flags win")
	groupFlags(cmd, generalHeading, "config")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if *path == "" {
			return nil
		}
		text, err := textfile.Read(*path)
		if err != nil {
			return fmt.Errorf("--config: %w", err)
		}
		settings, err := parseSettings(text)
		if err == nil {
			err = applySettings(cmd.Flags(), *path, settings, warnerFor(cmd))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", *path, err)
		}
		return nil
	}
}

// originNote is the annotation of a flag that a file has set.
const originNote = "origin"

// origin names a flag for an error: as it was typed, or by its file and line.
func origin(flags *pflag.FlagSet, name string) string {
	if flag := flags.Lookup(name); flag != nil && len(flag.Annotations[originNote]) > 0 {
		return flag.Annotations[originNote][0]
	}
	return "--" + name
}

// isSet reports whether a flag was given, on the command line or in a file.
func isSet(flags *pflag.FlagSet, name string) bool {
	return flags.Changed(name) || origin(flags, name) != "--"+name
}

func applySettings(flags *pflag.FlagSet, path string, settings []setting, warn warner) error {
	firstSeen := map[string]int{}
	for _, s := range settings {
		name := strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(s.key, "--")), "_", "-")
		flag := flags.Lookup(name)
		if flag == nil || name == "config" || name == "help" {
			return fmt.Errorf("line %d: unknown key %q%s", s.line, s.key, secretHint(name))
		}
		if _, repeats := flag.Value.(pflag.SliceValue); !repeats && firstSeen[name] != 0 {
			return fmt.Errorf("line %d: %s takes one value, and has one on line %d", s.line, name, firstSeen[name])
		}
		firstSeen[name] = s.line
		if flag.Changed {
			continue
		}
		if err := s.apply(flag); err != nil {
			return fmt.Errorf("line %d: %s: %w", s.line, name, err)
		}
		if mayGoOnInComment(flag, s) {
			warn("%s: line %d: %s: what follows the ; is a comment: repeat the key for another value, or begin a comment with #", path, s.line, name)
		}
		_ = flags.SetAnnotation(name, originNote, []string{fmt.Sprintf("%s: line %d: %s", path, s.line, name)}) // the flag exists
	}
	return nil
}

func (s setting) apply(flag *pflag.Flag) error {
	value := s.value
	if flag.Value.Type() == "bool" {
		value = trueOrFalse(value)
	}
	if err := flag.Value.Set(value); err != nil {
		return wrongValue(flag, s.value)
	}
	if flag.Name == "location" {
		return checkLocationComment(s)
	}
	return nil
}

// trueOrFalse turns the other words that people write for a switch into those that pflag takes.
func trueOrFalse(word string) string {
	switch strings.ToLower(word) {
	case "yes", "on":
		return "true"
	case "no", "off":
		return "false"
	}
	return word
}

func parseSettings(text string) ([]setting, error) {
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		return parseJSONSettings([]byte(text))
	}
	var settings []setting
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line == "---" || line[0] == '#' || line[0] == ';' {
			continue
		}
		// The line is not quoted in an error, since the file may be one with a secret.
		cut := strings.IndexAny(line, "=:")
		if cut <= 0 {
			return nil, fmt.Errorf("line %d: expected key = value or key: value", i+1)
		}
		key := strings.Trim(strings.TrimSpace(line[:cut]), `"'`)
		value, afterSemicolon, err := unquote(strings.TrimSpace(line[cut+1:]))
		if err != nil {
			return nil, fmt.Errorf("line %d: %s: %w", i+1, key, err)
		}
		settings = append(settings, setting{i + 1, key, value, afterSemicolon})
	}
	return settings, nil
}

// unquote drops the quotes and a trailing comment. A backslash is an ordinary character, as Windows paths need.
func unquote(text string) (value, afterSemicolon string, err error) {
	switch {
	case textfile.StartsCurly(text):
		return "", "", errors.New("expected straight quotes, got curly ones")
	case strings.HasPrefix(text, `"`), strings.HasPrefix(text, "'"):
		value, rest, closed := strings.Cut(text[1:], text[:1])
		rest = strings.TrimSpace(rest)
		endsLine := rest == "" || rest[0] == '#' || rest[0] == ';'
		if !closed || !endsLine {
			return "", "", fmt.Errorf("expected a closing %c at the end of the value", text[0])
		}
		return value, "", nil
	}
	text, _ = cutComment(text, '#')
	value, afterSemicolon = cutComment(text, ';')
	if strings.HasPrefix(value, "[") && strings.HasSuffix(value, "]") {
		return "", "", errors.New("expected one value: for a list, repeat the key")
	}
	return value, afterSemicolon, nil
}

// cutComment cuts at the first mark that begins the text, or follows a space or a tab.
func cutComment(text string, mark byte) (value, comment string) {
	for i := range len(text) {
		if text[i] == mark && (i == 0 || text[i-1] == ' ' || text[i-1] == '\t') {
			return strings.TrimSpace(text[:i]), strings.TrimSpace(text[i+1:])
		}
	}
	return strings.TrimSpace(text), ""
}

func parseJSONSettings(data []byte) (settings []setting, err error) {
	if err := checkJSON(data); err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if _, err := decoder.Token(); err != nil {
		return nil, err
	}
	for decoder.More() {
		key, err := decoder.Token()
		line := lineAt(data, decoder.InputOffset())
		var value any
		if err := errors.Join(err, decoder.Decode(&value)); err != nil {
			return nil, err
		}
		values, isList := value.([]any)
		if !isList {
			values = []any{value}
		}
		for _, value := range values {
			switch value.(type) {
			case string, bool, json.Number:
				settings = append(settings, setting{line: line, key: fmt.Sprint(key), value: strings.TrimSpace(fmt.Sprint(value))})
			case nil:
				// A null leaves the flag at its default.
			default:
				return nil, fmt.Errorf("line %d: %s: expected a string, a number, true, false or a list of them", line, key)
			}
		}
	}
	return settings, nil
}
