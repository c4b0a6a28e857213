package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/spool"
	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/event"
)

// eventLine is an event as the console prints it: one of the client's, or one of the console's own.
type eventLine struct {
	name   string
	call   int // 0 if it is about no call
	fields event.Fields
	// ruledOut names the events that, after this one, will not come.
	ruledOut []string
	// outcome marks the one event that repeats a request's ID.
	outcome bool
}

// object is a value with fields of its own.
type object = map[string]any

// block is a value of our own text, which keeps its lines when it is printed in words.
type block []string

func newEvent(name string) eventLine { return eventLine{name: name} }

func callEvent(name string, call int) eventLine {
	return eventLine{name: name, call: call}.with("call", call)
}

func (e eventLine) with(key string, value any) eventLine {
	e.fields = e.fields.With(key, value)
	return e
}

// optional adds a field, unless its value is zero.
func (e eventLine) optional(key string, value any) eventLine {
	e.fields = e.fields.Optional(key, value)
	return e
}

// cause adds an error's codes, and its text without the password of any URL in it.
func (e eventLine) cause(err error) eventLine {
	if err == nil {
		return e
	}
	e.fields = e.fields.WithError(err).Without("message")
	return e.with("message", withoutPasswords(err.Error()))
}

func (e eventLine) text(key string) string { return e.fields.Text(key) }

// printer writes each event with one Write, and never waits for its reader.
type printer struct {
	out  *spool.Writer
	json bool
}

func newPrinter(out io.Writer, json bool) *printer {
	p := &printer{json: json}
	p.out = spool.New(out, func(dropped int) string { return p.format(leftOut(dropped), time.Now()) })
	return p
}

// print lets the events of emergencies and calls go on when the others find no room. An error is among them,
// since it is all that tells of a refused cancellation, upgrade or downgrade.
func (p *printer) print(e eventLine, now time.Time) {
	line := p.format(e, now)
	if e.outcome || among(e.name, "alert nearby-alert stand-down unanswered priority error incoming outgoing established ended") {
		p.out.WriteUrgent([]byte(line))
	} else {
		fmt.Fprint(p.out, line)
	}
}

func (p *printer) format(e eventLine, now time.Time) string {
	if p.json {
		return e.json(now) + "\n"
	}
	return e.words(now) + "\n"
}

func leftOut(count int) eventLine {
	return newEvent("problem").with("message", fmt.Sprintf("%d events were left out: the output is read too slowly", count))
}

func (e eventLine) json(now time.Time) string {
	line := fmt.Sprintf(`{"event":%q,"time":%q`, e.name, now.UTC().Format("2006-01-02T15:04:05.000000Z07:00"))
	for _, f := range e.fields {
		line += fmt.Sprintf(",%q:%s", f.Key, encode(f.Value))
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
func (e eventLine) words(now time.Time) string {
	line := now.Format("15:04:05.000 ") + e.name
	if state := e.text("state"); state != "" {
		line += " " + state
	}
	var details []string
	var below block
	for _, f := range e.fields {
		if lines, ok := f.Value.(block); ok {
			below = lines
		} else if f.Key != "state" && f.Value != "" {
			details = append(details, f.Key+" "+plain(f.Value))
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
			if value[key] != "" {
				items = append(items, key+" "+plain(value[key]))
			}
		}
	default:
		return fmt.Sprint(value)
	}
	if len(items) == 0 {
		return "none"
	}
	return "(" + strings.Join(items, ", ") + ")"
}
