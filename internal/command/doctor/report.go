package doctor

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// The steps for which the client has no name.
const (
	stepStateDir    client.SetupStep = "state directory"
	stepAffiliation client.SetupStep = "affiliation"
)

// rank is a step's place in the report.
func rank(step client.SetupStep) int {
	return slices.Index([]client.SetupStep{
		client.StepInitialConfig, stepStateDir, client.StepDNS, client.StepConnection, client.StepTLS, client.StepProxy,
		client.StepToken, client.StepSecurityAgreement, client.StepRegistration, client.StepKeys, client.StepAuthorisation,
		client.StepDocuments, client.StepGroupDocuments, client.StepDocumentsSubscribe, client.StepGroupsSubscribe,
		client.StepGroupKeys, stepAffiliation,
	}, step)
}

// Status is how a step has gone.
type Status string

// The statuses.
const (
	Passed   Status = "ok"
	Failed   Status = "failed"
	NotTried Status = "not tried" // it depends on a step that has failed
	Skipped  Status = "skipped"   // the settings do not call for it
)

// Result is one line of the report.
type Result struct {
	Step    client.SetupStep `json:"step"`
	Subject string           `json:"subject,omitempty"`
	Status  Status           `json:"status"`
	Detail  string           `json:"detail,omitempty"` // for a failure, why in plain words
	Error   string           `json:"error,omitempty"`
	Flags   []string         `json:"flags,omitempty"` // the likeliest first
}

func (e *exam) add(step client.SetupStep, status Status, detail string) {
	e.results = append(e.results, Result{Step: step, Status: status, Detail: detail})
}

func (e *exam) addEach(steps []client.SetupStep, status Status, detail string) {
	for _, step := range steps {
		e.add(step, status, detail)
	}
}

func (e *exam) fail(step client.SetupStep, subject, why string, err error, fields ...string) {
	result := Result{Step: step, Subject: subject, Status: Failed, Detail: why, Flags: e.Flags(fields)}
	if err != nil {
		result.Error = strings.ReplaceAll(err.Error(), "\n", "; ") // joined errors have a line each
	}
	e.results = append(e.results, result)
}

func (e *exam) has(step client.SetupStep, status Status) bool {
	return slices.ContainsFunc(e.results, func(r Result) bool { return r.Step == step && r.Status == status })
}

// Report has the results in the order of the steps.
type Report []Result

// Err names the steps that have failed, or is nil.
func (r Report) Err() error {
	var steps []string
	for _, result := range r {
		if result.Status == Failed {
			steps = append(steps, string(result.Step))
		}
	}
	if len(steps) == 0 {
		return nil
	}
	return fmt.Errorf("failed: %s", strings.Join(slices.Compact(steps), ", "))
}

// WriteJSON writes an object on a line for each result.
func (r Report) WriteJSON(out io.Writer) error {
	for _, result := range r {
		// Package json lets some control characters through.
		for _, text := range []*string{&result.Subject, &result.Detail, &result.Error} {
			*text = trace.Printable(*text)
		}
		if err := json.NewEncoder(out).Encode(result); err != nil {
			return err
		}
	}
	return nil
}

// WriteText writes a line for each result, and under a failure its error and its flags.
func (r Report) WriteText(out io.Writer) error {
	var text strings.Builder
	writeLine := func(status Status, line string) { fmt.Fprintf(&text, "%-9s  %s\n", status, trace.Printable(line)) }
	for _, result := range r {
		parts := slices.DeleteFunc([]string{string(result.Step), result.Subject, result.Detail}, func(part string) bool { return part == "" })
		writeLine(result.Status, strings.Join(parts, ": "))
		if result.Error != "" {
			writeLine("", "  "+result.Error)
		}
		if len(result.Flags) > 0 {
			writeLine("", "  look at "+strings.Join(result.Flags, ", "))
		}
	}
	_, err := io.WriteString(out, text.String())
	return err
}
