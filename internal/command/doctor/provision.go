package doctor

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

type check func(context.Context) ([]client.Finding, error)

func (e *exam) checkKeys(ctx context.Context, c *client.Client) {
	e.hasKeys = e.Client.Security.KMS == ""
	switch {
	case e.hasSettings && e.Client.Security.KMS == "":
		e.add(client.StepKeys, Skipped, "no KMS is given")
	case !e.hasToken:
		e.add(client.StepKeys, NotTried, "")
	default:
		e.runCheck(ctx, c.CheckKeys, NotTried, client.StepKeys)
		e.hasKeys = e.has(client.StepKeys, Passed)
	}
}

func (e *exam) checkDocuments(ctx context.Context, c *client.Client) {
	steps := []client.SetupStep{client.StepDocuments, client.StepGroupDocuments}
	switch {
	case e.hasSettings && e.Client.Documents.XCAPRoot == "":
		e.addEach(steps, Skipped, "no XCAP root is given")
	case !e.hasToken, e.has(client.StepProxy, Failed):
		e.addEach(steps, NotTried, "")
	default:
		e.runCheck(ctx, c.CheckDocuments, Skipped, steps...)
	}
}

func (e *exam) checkSubscriptions(ctx context.Context, online *client.Client) {
	steps := []client.SetupStep{client.StepDocumentsSubscribe, client.StepGroupsSubscribe, client.StepGroupKeys}
	switch {
	case e.hasSettings && e.Client.Documents.XCAPRoot == "":
		e.addEach(steps, Skipped, "no XCAP root is given")
	case online == nil:
		e.addEach(steps, NotTried, "")
	default:
		e.runCheck(ctx, online.CheckSubscriptions, Skipped, steps...)
	}
}

// runCheck adds the findings of a check, and gives each of its steps that has none the status otherwise.
func (e *exam) runCheck(ctx context.Context, run check, otherwise Status, steps ...client.SetupStep) {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	findings, err := run(ctx)
	if err != nil {
		e.fail(steps[0], "", "the check could not be finished", err, "Server")
		e.addEach(steps[1:], NotTried, "")
		return
	}
	for _, finding := range findings {
		e.addFinding(finding)
	}
	detail := "there is nothing to ask for"
	if otherwise == NotTried || !e.hasSettings {
		otherwise, detail = NotTried, ""
	}
	for _, step := range steps {
		if !slices.ContainsFunc(findings, func(f client.Finding) bool { return f.Step == step }) {
			e.add(step, otherwise, detail)
		}
	}
}

// addFinding puts a failure of the HTTP proxy on the proxy's line, once.
func (e *exam) addFinding(f client.Finding) {
	failure, _ := errors.AsType[*client.SetupError](f.Err)
	if failure != nil && failure.Step == client.StepProxy {
		if !e.has(client.StepProxy, Failed) {
			e.failFor(client.StepProxy, "", f.Err)
		}
		f.Untried = true
	}
	_, hasAnswer := errors.AsType[*client.HTTPError](f.Err)
	cameByHTTP := strings.HasPrefix(f.Place, "http") && !f.Untried && (f.Err == nil || hasAnswer)
	e.usedProxy = e.usedProxy || cameByHTTP
	switch {
	case f.Untried:
		e.results = append(e.results, Result{Step: f.Step, Subject: f.Subject, Status: NotTried})
	case f.Err != nil:
		e.failFor(f.Step, f.Subject, f.Err)
	case f.Absent:
		e.results = append(e.results, Result{Step: f.Step, Subject: f.Subject, Status: Skipped, Detail: "the server has none, and the client does without"})
	default:
		e.results = append(e.results, Result{Step: f.Step, Subject: f.Subject, Status: Passed, Detail: f.Place})
	}
}

// concludeProxy judges the proxy by the requests that the other steps have made.
func (e *exam) concludeProxy() {
	switch {
	case e.has(client.StepProxy, Failed):
		return
	case e.hasSettings && e.Client.HTTPProxy == "":
		e.add(client.StepProxy, Skipped, "none is given")
	case e.usedProxy && e.Client.HTTPProxy != "":
		e.add(client.StepProxy, Passed, e.Client.HTTPProxy)
	default:
		e.add(client.StepProxy, NotTried, "")
	}
}
