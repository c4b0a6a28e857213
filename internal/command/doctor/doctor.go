// Package doctor tries each step of getting onto a network, and says which has failed, why, and which setting to look at.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// stepTimeout bounds each step. It is longer than the client's own time-outs, whose errors say more.
const stepTimeout = 40 * time.Second

// Options say what to examine.
type Options struct {
	// Client is the console's configuration. Its StateDir is only read.
	Client client.Config
	// InitialConfig is where the initial configuration has been asked for, or "". InitialErr is why it has not come.
	InitialConfig string
	InitialErr    error
	// Flags returns the flags that set some fields of client.Config. The field "" stands for the initial configuration.
	Flags func(fields []string) []string
}

// exam is one run.
type exam struct {
	Options
	results []Result

	// The steps that others depend on.
	hasSettings, mayRegister, hasToken, hasKeys bool
	usedProxy                                   bool // a server has answered by HTTP, and so through the proxy if there is one
}

// Run returns the steps' results in their order. The error is the context's, or that of a wrong configuration.
func Run(ctx context.Context, options Options) (Report, error) {
	e := &exam{Options: options}
	e.checkInitialConfig()
	if !e.hasSettings && e.Client.User == "" { // the document was to name the user, without whom no step can be tried
		return e.results, nil
	}
	e.checkStateDir()
	e.makeHarmless()
	e.checkToken(ctx)

	// This client is never started, so it serves HTTP's steps whatever becomes of SIP's.
	offline, err := client.New(e.Client)
	if err != nil {
		return nil, err
	}
	defer offline.Close()
	e.checkKeys(ctx, offline)

	online, err := e.checkSIP(ctx)
	if err != nil {
		return nil, err
	}
	if online != nil {
		defer online.Close()
	}
	e.checkAffiliation(ctx, online)
	e.checkSubscriptions(ctx, online)
	e.checkDocuments(ctx, cmp.Or(online, offline))
	e.concludeProxy()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	slices.SortStableFunc(e.results, func(a, b Result) int { return cmp.Compare(rank(a.Step), rank(b.Step)) })
	return e.results, nil
}

// makeHarmless takes from the configuration all that could act for the user. Without a store, no stored alert is
// sent, dropped or answered for.
func (e *exam) makeHarmless() {
	c := &e.Client
	c.StateDir, c.Store, c.Security.KeyStore = "", nil, nil
	c.Aliases = nil
	c.AllowRemote = nil
	c.ManualAnswer, c.AutoReceive, c.NoLocationReports = true, false, true
	c.OnEvent = nil
}

func (e *exam) checkInitialConfig() {
	e.hasSettings = e.InitialErr == nil
	switch {
	case e.InitialConfig == "":
		e.add(client.StepInitialConfig, Skipped, "none is given")
	case e.hasSettings:
		e.add(client.StepInitialConfig, Passed, e.InitialConfig)
	default:
		e.addFinding(client.Finding{Step: client.StepInitialConfig, Err: e.InitialErr})
		e.doWithoutInitialConfig()
	}
}

// doWithoutInitialConfig makes a valid configuration of one that counts on the document for its addresses.
func (e *exam) doWithoutInitialConfig() {
	c := &e.Client
	c.PSI = cmp.Or(c.PSI, c.User) // nothing is sent to it
	if c.Security.KMS == "" {
		c.Security = client.Security{}
	}
	if c.Documents.XCAPRoot == "" {
		c.Documents.GroupXCAPRoot = ""
	}
}

// checkStateDir takes the stored client ID, since a server may refuse a second one and may keep a UE configuration
// under it.
func (e *exam) checkStateDir() {
	e.mayRegister = true
	dir := e.Client.StateDir
	if dir == "" {
		e.add(stepStateDir, Skipped, "none is given")
		return
	}
	info, err := client.InspectStateDir(dir)
	e.Client.ClientID = cmp.Or(e.Client.ClientID, info.ClientID)
	switch {
	case info.InUse:
		e.mayRegister = false
		e.fail(stepStateDir, "", "a client is running on it, which a registration would take off the air: stop it first", nil, "StateDir")
	case err != nil:
		e.fail(stepStateDir, "", "the stored state cannot be used", err, "StateDir")
	case info.Emergency:
		e.add(stepStateDir, Passed, dir+" holds an emergency, which is left for the next console")
	default:
		e.add(stepStateDir, Passed, dir)
	}
}

func (e *exam) checkToken(ctx context.Context) {
	e.hasToken = true
	if e.Client.Tokens == nil && e.Client.Token == "" {
		e.add(client.StepToken, Skipped, "none is given")
		return
	}
	var token client.AccessToken
	if e.Client.Tokens != nil {
		ctx, cancel := context.WithTimeout(ctx, stepTimeout)
		defer cancel()
		var err error
		token, err = e.Client.Tokens(ctx)
		if err == nil && token.Value == "" { // the console would ask for a login now
			err = errors.New("nobody is logged in: run `mcvideo login`, or the console with a token file")
		}
		if err != nil {
			e.hasToken = false
			e.failFor(client.StepToken, "", &client.SetupError{Step: client.StepToken, Field: "Tokens", Err: err})
			return
		}
	}
	detail := "there is one, for the servers to judge"
	if !token.Expiry.IsZero() {
		detail += "; it lasts until " + token.Expiry.UTC().Format(time.RFC3339)
	}
	e.add(client.StepToken, Passed, detail)
}

func (e *exam) checkAffiliation(ctx context.Context, online *client.Client) {
	if len(e.Client.Groups) == 0 {
		e.add(stepAffiliation, Skipped, "no group is given")
	}
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	for _, group := range e.Client.Groups {
		if online == nil || ctx.Err() != nil {
			e.results = append(e.results, Result{Step: stepAffiliation, Subject: group, Status: NotTried})
			continue
		}
		err := online.Affiliate(ctx, group)
		switch {
		case err == nil:
			e.results = append(e.results, Result{Step: stepAffiliation, Subject: group, Status: Passed})
		case errors.Is(err, client.ErrTimeout), errors.Is(err, context.DeadlineExceeded):
			e.fail(stepAffiliation, group, "the server does not confirm it", err, "PSI", "Groups")
		default:
			e.fail(stepAffiliation, group, "the group is unknown, or the user may not join it", err, "Groups")
		}
	}
}
