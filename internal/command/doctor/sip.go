package doctor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// addressWait is how long a further address of the server is given, which is more than the client waits for each.
const addressWait = 10 * time.Second

// errRegistered ends an attempt at the point where it asks for the token, which is after the registration.
var errRegistered = errors.New("the attempt ends with the registration")

func sipSteps() []client.SetupStep {
	return []client.SetupStep{
		client.StepDNS, client.StepConnection, client.StepTLS,
		client.StepSecurityAgreement, client.StepRegistration, client.StepAuthorisation,
	}
}

// checkSIP returns the client if it has come online.
func (e *exam) checkSIP(ctx context.Context) (*client.Client, error) {
	cfg := e.Client
	mayAuthorise := e.hasSettings && e.hasToken && e.hasKeys
	if !e.mayRegister || (cfg.SkipRegistration && !mayAuthorise) {
		e.addEach(sipSteps(), NotTried, "")
		return nil, nil
	}
	if !mayAuthorise {
		cfg.Security, cfg.AuthoriseInRegister, cfg.Token = client.Security{}, false, ""
		cfg.Tokens = func(context.Context) (client.AccessToken, error) { return client.AccessToken{}, errRegistered }
	}
	seen := watch(&cfg)
	c, err := client.New(cfg)
	if err != nil {
		return nil, err
	}
	err = comeOnline(ctx, c, seen)
	if err != nil {
		c.Close() // at once, since a registrar may bar a user who repeats a wrong password
		c = nil
	}
	e.judgeSIP(err, seen)
	return c, nil
}

// comeOnline goes on after an address that cannot be reached, as the client does, while the server has others.
func comeOnline(ctx context.Context, c *client.Client, seen *witness) error {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	err := c.Start(ctx)
	others := time.NewTimer(time.Duration(len(seen.addresses())-1) * addressWait)
	defer others.Stop()
	for stepOf(err) == client.StepConnection && len(seen.addresses()) > 1 {
		select {
		case status := <-seen.statuses:
			err = status.Err
		case <-others.C:
			return err
		case <-ctx.Done():
			return err
		}
	}
	return err
}

// stepOf returns the step at which an attempt has failed, or "" if it has not.
func stepOf(err error) client.SetupStep {
	failure, isBlamed := errors.AsType[*client.SetupError](err)
	switch {
	case err == nil:
		return ""
	case !isBlamed:
		return client.StepRegistration
	case slices.Contains(sipSteps(), failure.Step):
		return failure.Step
	}
	return client.StepAuthorisation // the token or the keys have failed it
}

// judgeSIP passes a step only on evidence. Most are shown by an attempt that has come further.
func (e *exam) judgeSIP(err error, seen *witness) {
	steps, failed := sipSteps(), stepOf(err)
	peer := seen.peer()
	for i, step := range steps {
		isBehind := err == nil || i < slices.Index(steps, failed)
		switch step {
		case client.StepConnection:
			isBehind = peer != "" || failed == client.StepTLS
		case client.StepTLS:
			isBehind = peer != "" && (isBehind || failed == client.StepConnection)
		case client.StepSecurityAgreement: // only a registration confirms it
			isBehind = err == nil || failed == client.StepAuthorisation
		}
		needless := e.whyNeedless(step)
		switch {
		case step == failed && errors.Is(err, errRegistered):
			e.add(step, NotTried, "")
		case step == failed:
			e.failFor(step, "", err)
		case needless != "":
			e.add(step, Skipped, needless)
		case isBehind:
			e.add(step, Passed, e.describe(step, seen))
		default:
			e.add(step, NotTried, "")
		}
	}
}

// whyNeedless returns "" for a step that the settings call for.
func (e *exam) whyNeedless(step client.SetupStep) string {
	c := &e.Client
	isSecure := func(uri string) bool { return strings.HasPrefix(strings.ToLower(uri), "sips:") }
	usesTLS := c.Transport == client.TLS || slices.ContainsFunc([]string{c.User, c.Identity, c.PSI}, isSecure)
	switch {
	case step == client.StepDNS && isAddress(c.Server):
		return "the server is given by its address"
	case step != client.StepDNS && c.SkipRegistration:
		return "registration is turned off"
	case step == client.StepTLS && !usesTLS:
		return "SIP does not start with TLS"
	case step == client.StepSecurityAgreement && c.SecurityAgreement.Mechanism == "":
		return "none is asked for"
	}
	return ""
}

func (e *exam) describe(step client.SetupStep, seen *witness) string {
	c := &e.Client
	switch step {
	case client.StepDNS:
		return c.Server + " is at " + strings.Join(seen.addresses(), ", ")
	case client.StepConnection:
		return seen.peer()
	case client.StepSecurityAgreement:
		return c.SecurityAgreement.Mechanism
	case client.StepRegistration:
		return cmp.Or(c.Identity, c.User)
	case client.StepAuthorisation:
		return c.User + " at " + c.PSI
	}
	return ""
}
