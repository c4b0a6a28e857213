// Package report writes the outcome of a conformance run: as text, as a web page, as JUnit XML and as a capture.
package report

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/mcvideo/mcvideo/internal/command/conform"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// Save writes report.html, junit.xml and trace.pcapng into a directory that exists.
func Save(dir string, r conform.Report) error {
	save := func(name string, write func(io.Writer, conform.Report) error) error {
		var data bytes.Buffer
		if err := write(&data, r); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return os.WriteFile(filepath.Join(dir, name), data.Bytes(), 0o644)
	}
	return errors.Join(save("report.html", writePage), save("junit.xml", writeJUnit), save("trace.pcapng", writeCapture))
}

// writeCapture puts the cases one after another, though they ran side by side.
func writeCapture(out io.Writer, r conform.Report) error {
	capture := trace.NewWriter(out)
	for _, result := range r.Results {
		for _, p := range result.Packets {
			capture.Add(p)
		}
	}
	return capture.Close()
}

// Print gives a verdict for each step and test purpose, and then the totals.
func Print(out io.Writer, r conform.Report) error {
	var text strings.Builder
	line := func(format string, args ...any) {
		text.WriteString(trace.Printable(strings.TrimRight(fmt.Sprintf(format, args...), " ")) + "\n")
	}
	width := 8
	if r.Device != "" {
		width = len(conform.Attested)
	}
	for _, result := range r.Results {
		line("%s  %s", result.ID, result.Title)
		for _, s := range result.Steps {
			line("  %-*s step %-8s %-16s %s", width, label(s.Verdict), s.Number, s.Direction, s.Title)
			if s.Problem != "" {
				line("  %-*s %s", width, "", s.Problem)
			}
		}
		for _, p := range result.PurposeResults() {
			line("  %-*s purpose %-5d %s", width, label(p.Verdict), p.Number, p.Text)
		}
		line("%s %s", label(result.Verdict()), result.ID)
		line("")
	}
	for _, kind := range kindsOf(r) {
		line("%s: %d of %d passed, with %d steps and %d checks", kind.Name, kind.Passed, len(kind.Results), kind.Steps, kind.Checks)
	}
	if r.Device != "" {
		line("The client under test was %s.", r.Device)
	}
	if len(r.Habits) > 0 {
		line("The server was %s.", r.Server())
	}
	for _, omission := range r.Omissions() {
		line("%s", omission)
	}
	line("Over %s, with protection %s, in %.1f s.", transportOf(r), r.Protection(), r.Duration.Seconds())
	line("This is a self-test, not a certification.")
	_, err := io.WriteString(out, text.String())
	return err
}

func transportOf(r conform.Report) string {
	return cmp.Or(strings.ToUpper(string(r.Transport)), "no transport") // a device may never have registered
}

func label(v conform.Verdict) string {
	if v == conform.Pass || v == conform.Fail {
		return strings.ToUpper(string(v))
	}
	return string(v)
}

// kind is 3GPP's cases, or ours.
type kind struct {
	Name                  string
	Ours                  bool
	Results               []conform.Result
	Passed, Steps, Checks int
}

// kindsOf leaves out a kind that did not run.
func kindsOf(r conform.Report) (kinds []kind) {
	for _, k := range []kind{{Name: "Cases of TS 36.579-6"}, {Name: "Our own cases", Ours: true}} {
		for _, result := range r.Results {
			if result.Ours() != k.Ours {
				continue
			}
			if result.Err() == nil {
				k.Passed++
			}
			k.Results = append(k.Results, result)
			k.Steps += len(result.Steps)
			k.Checks += result.CheckCount()
		}
		if k.Results != nil {
			kinds = append(kinds, k)
		}
	}
	return kinds
}
