package conform

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// Verdict is the outcome of a step, a test purpose or a case.
type Verdict string

// The verdicts.
const (
	Pass    Verdict = "pass"
	Fail    Verdict = "fail"
	Omitted Verdict = "omitted" // an optional step that did not take place
	NotRun  Verdict = "not run" // an earlier step failed, or the run was stopped

	// These are given only against a device.
	Attested     Verdict = "pass on tester's word" // it passes if what the tester says is true
	Prompted     Verdict = "prompted"              // the tester was told to do it, and only later steps show whether it was done
	NotChecked   Verdict = "not checked"           // the tester could not tell
	Inconclusive Verdict = "inconclusive"          // of a case or a run: nothing failed, but a step was not checked or not run
)

// Direction says between whom a step passes.
type Direction string

// The directions.
const (
	ToClient Direction = "server → client"
	ToServer Direction = "client → server"
	FromUser Direction = "user → client"
	ToUser   Direction = "client → user"
	Nowhere  Direction = ""
)

// Report is the outcome of a run.
type Report struct {
	Started   time.Time
	Duration  time.Duration
	Transport client.Transport
	Driver    string
	// Secure says that all the protection of TS 33.180 was on.
	Secure bool
	// Habits names those that were asked for, and IdleHabits those of them that change nothing on the bench.
	Habits, IdleHabits []string
	// LeftOut names the chosen cases that the driver, the protection or the habits rule out.
	LeftOut []string
	// Version is this program's. The caller sets it.
	Version string
	// Device describes a client outside the process. It is empty if the client under test is ours.
	Device  string
	Results []Result
}

// Subject names the client under test.
func (r Report) Subject() string { return cmp.Or(r.Device, "mcvideo "+r.Version) }

// Verdict is the whole run's.
func (r Report) Verdict() Verdict {
	verdicts := make([]Verdict, len(r.Results))
	for i, result := range r.Results {
		verdicts[i] = result.Verdict()
	}
	return worst(verdicts)
}

// worst returns the verdict that is furthest from a pass. A step that is omitted or prompted takes nothing from one.
func worst(verdicts []Verdict) Verdict {
	for _, v := range []Verdict{Fail, Inconclusive, NotRun, NotChecked, Attested} {
		if slices.Contains(verdicts, v) {
			return v
		}
	}
	return Pass
}

// Protection says in words whether it was on.
func (r Report) Protection() string {
	if r.Secure {
		return "on (XML, control messages and media)"
	}
	return "off"
}

// Server says in words how the bench behaved.
func (r Report) Server() string {
	if len(r.Habits) == 0 {
		return "strict"
	}
	return "strict, with the habits " + strings.Join(r.Habits, ", ")
}

// Omissions says in sentences what was asked for and not tested.
func (r Report) Omissions() (sentences []string) {
	if len(r.IdleHabits) > 0 {
		sentences = append(sentences, "These habits changed nothing in this run: "+strings.Join(r.IdleHabits, ", ")+".")
	}
	if len(r.LeftOut) > 0 {
		sentences = append(sentences, "These cases cannot be played so, and were left out: "+strings.Join(r.LeftOut, ", ")+".")
	}
	for _, result := range r.Results {
		if result.Uncaptured > 0 {
			sentences = append(sentences, fmt.Sprintf("The capture of %s is full, and lacks %d packets.", result.ID, result.Uncaptured))
		}
	}
	if r.Device != "" {
		sentences = append(sentences, fmt.Sprintf(
			"What the user is told rests on the tester's word, in %d steps. The emergency states and the bytes of the video were not checked.",
			r.count(Attested)))
	}
	return sentences
}

func (r Report) count(v Verdict) (steps int) {
	for _, result := range r.Results {
		for _, s := range result.Steps {
			if s.Verdict == v {
				steps++
			}
		}
	}
	return steps
}

// Err names the step that kept each case from passing, or is nil.
func (r Report) Err() error {
	var errs []error
	for _, result := range r.Results {
		errs = append(errs, result.Err())
	}
	return errors.Join(errs...)
}

// Result is the outcome of a case. It stops at the first step that fails.
type Result struct {
	Case
	Duration time.Duration
	Steps    []StepResult
	// Packets are all that passed the bench, with secrets masked.
	Packets []client.Packet
	// Uncaptured counts the packets for which there was no room.
	Uncaptured int
}

// StepResult is the outcome of a step.
type StepResult struct {
	Number    string
	Purpose   int // or 0
	Direction Direction
	Title     string
	Verdict   Verdict
	Problem   string // why it failed
	At        time.Duration
	Checks    []Check
	// States are the emergency states that are not idle after the step.
	States string
	// Packet is the message, if the step has one; Notice what the user was told. A control message or an
	// RTP packet is without its protection.
	Packet *client.Packet
	Notice string
	// Prompt is what a tester was told to do, or was asked and has answered.
	Prompt string
}

// Check is one requirement on a message.
type Check struct {
	Clause, Want, Got string
	Passed            bool
	// Unchecked says that the check could not be made. It has then neither passed nor failed.
	Unchecked bool
}

// Verdict is the check's.
func (c Check) Verdict() Verdict {
	switch {
	case c.Unchecked:
		return NotChecked
	case c.Passed:
		return Pass
	}
	return Fail
}

// Failure returns the step that failed, or nil.
func (r Result) Failure() *StepResult {
	if i := slices.IndexFunc(r.Steps, func(s StepResult) bool { return s.Verdict == Fail }); i >= 0 {
		return &r.Steps[i]
	}
	return nil
}

// Err names the step that failed, or else the first that has no verdict on the client, or is nil.
func (r Result) Err() error {
	if s := r.Failure(); s != nil {
		return fmt.Errorf("case %s, step %s (%s): %s", r.ID, s.Number, s.Title, s.Problem)
	}
	for _, s := range r.Steps {
		if s.Verdict == NotRun || s.Verdict == NotChecked {
			return fmt.Errorf("case %s is inconclusive: step %s (%s) was %s", r.ID, s.Number, s.Title, s.Verdict)
		}
	}
	return nil
}

// Verdict is the whole case's.
func (r Result) Verdict() Verdict {
	switch {
	case r.Failure() != nil:
		return Fail
	case r.Err() != nil:
		return Inconclusive
	case slices.ContainsFunc(r.Steps, func(s StepResult) bool { return s.Verdict == Attested }):
		return Attested
	}
	return Pass
}

// PurposeResult is the outcome of a test purpose.
type PurposeResult struct {
	Number  int
	Text    string
	Steps   []string
	Verdict Verdict
}

// PurposeResults judges each test purpose by its steps.
func (r Result) PurposeResults() []PurposeResult {
	purposes := make([]PurposeResult, len(r.Purposes))
	for i, text := range r.Purposes {
		p := PurposeResult{Number: i + 1, Text: text}
		var verdicts []Verdict
		for _, s := range r.Steps {
			if s.Purpose != p.Number {
				continue
			}
			p.Steps = append(p.Steps, s.Number)
			verdicts = append(verdicts, s.Verdict)
		}
		p.Verdict = worst(verdicts)
		purposes[i] = p
	}
	return purposes
}

// CheckCount is the number of requirements that were checked.
func (r Result) CheckCount() (n int) {
	for _, s := range r.Steps {
		for _, c := range s.Checks {
			if !c.Unchecked {
				n++
			}
		}
	}
	return n
}
