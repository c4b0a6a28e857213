package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// event is one line of output.
type event struct {
	name   string
	call   int // 0 if it is about no call
	fields []field
	// ruledOut names the events that, after this one, will not come.
	ruledOut []string
}

type field struct {
	key   string
	value any
}

// object is a value with fields of its own.
type object = map[string]any

// block is a value of our own text, which keeps its lines when it is printed in words.
type block []string

func newEvent(name string) event { return event{name: name} }

func callEvent(name string, call int) event { return event{name: name, call: call}.with("call", call) }

func (e event) with(key string, value any) event {
	e.fields = append(slices.Clip(e.fields), field{key, value})
	return e
}

// optional is with, unless the value is zero.
func (e event) optional(key string, value any) event {
	if value == nil || reflect.ValueOf(value).IsZero() {
		return e
	}
	return e.with(key, value)
}

func (e event) text(key string) string {
	for _, f := range e.fields {
		if f.key == key {
			return fmt.Sprint(f.value)
		}
	}
	return ""
}

// printer writes each event with one Write.
type printer struct {
	out  io.Writer
	json bool
}

func (p printer) print(e event, now time.Time) {
	line := e.words(now)
	if p.json {
		line = e.json(now)
	}
	// A reader that went away is no reason to drop a call or an alert.
	_, _ = io.WriteString(p.out, line+"\n")
}

func (e event) json(now time.Time) string {
	line := fmt.Sprintf(`{"event":%q,"time":%q`, e.name, now.UTC().Format("2006-01-02T15:04:05.000000Z07:00"))
	for _, f := range e.fields {
		line += fmt.Sprintf(",%q:%s", f.key, encode(f.value))
	}
	return line + "}"
}

// encode also escapes the control characters that JSON lets through, since it may be read in a terminal.
func encode(value any) []byte {
	data, err := json.Marshal(value)
	if err != nil {
		return []byte("null")
	}
	var escaped bytes.Buffer
	for _, r := range string(data) {
		if r <= 0xffff && trace.Printable(string(r)) != string(r) {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.Bytes()
}

// words gives, for example, "12:00:01.250 transmission queued: call 1, position 2".
func (e event) words(now time.Time) string {
	line := now.Format("15:04:05.000 ") + e.name
	if state := e.text("state"); state != "" {
		line += " " + state
	}
	var details []string
	var below block
	for _, f := range e.fields {
		if lines, ok := f.value.(block); ok {
			below = lines
		} else if f.key != "state" && f.value != "" {
			details = append(details, f.key+" "+plain(f.value))
		}
	}
	if len(details) > 0 {
		line += ": " + strings.Join(details, ", ")
	}
	return strings.Join(append([]string{trace.Printable(line)}, below...), "\n  ")
}

func plain(value any) string {
	var items []string
	switch value := value.(type) {
	case []string:
		items = value
	case []object:
		for _, item := range value {
			items = append(items, plain(item))
		}
	case object:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			items = append(items, key+" "+plain(value[key]))
		}
	default:
		return fmt.Sprint(value)
	}
	if len(items) == 0 {
		return "none"
	}
	return "(" + strings.Join(items, ", ") + ")"
}
