package xmlbody

import (
	"fmt"
	"io"
	"strings"
)

// Flag is a boolean element. An absent indication is not a false one: false cancels something.
type Flag uint8

// The values of a Flag.
const (
	Absent Flag = iota
	False
	True
)

// FlagOf returns True or False.
func FlagOf(b bool) Flag {
	if b {
		return True
	}
	return False
}

// String returns "true", "false" or "absent".
func (f Flag) String() string {
	if text := f.text(); text != "" {
		return text
	}
	return "absent"
}

func (f Flag) text() string {
	switch f {
	case True:
		return "true"
	case False:
		return "false"
	}
	return ""
}

func parseFlag(text string) (flag Flag, ok bool) {
	switch strings.ToLower(text) {
	case "true", "1":
		return True, true
	case "false", "0":
		return False, true
	}
	return Absent, text == ""
}

// Token is an access token. It prints, logs and encodes as redacted; string(t) is the token itself.
type Token string

// Format implements fmt.Formatter.
func (t Token) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, t.redacted()) }

// MarshalText implements encoding.TextMarshaler, which log/slog and encoding/json use.
func (t Token) MarshalText() ([]byte, error) { return []byte(t.redacted()), nil }

func (t Token) redacted() string {
	if t == "" {
		return ""
	}
	return "[redacted]"
}
