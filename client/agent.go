package client

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (c *Client) agentConfig() sipcall.Config {
	cfg := &c.cfg
	listen, _ := parseListen(cfg.Listen) // checked by New
	agent := sipcall.Config{
		Loop: c.loop, Handler: agentHandler{c}, Logger: c.log, Tap: tapFor(cfg.Trace),
		Network: cfg.Network, Resolver: cfg.Resolver,
		Server: cfg.Server, Transport: transport.Transport(strings.ToUpper(string(cfg.Transport))), Listen: listen,
		TLS: cfg.TLS, AcceptAnySource: cfg.AcceptAnySource, OneSocket: cfg.OneSocket,
		User: cfg.User, Identity: cfg.Identity, PSI: cfg.PSI, ClientID: c.clientID,
		Register: !cfg.SkipRegistration, ManualAnswer: cfg.ManualAnswer,
		Keys: c.keys, XMLPolicy: c.xmlPolicy, PolicyComes: cfg.Documents.XCAPRoot != "",
		Credentials: sipcall.Credentials{Username: cfg.AuthUser, Password: c.password},
	}
	if cfg.SIM != nil {
		agent.Credentials.AKA = func(ctx context.Context, rand, autn [16]byte) (res, auts []byte, err error) {
			result, err := cfg.SIM.Authenticate(ctx, rand, autn)
			return result.RES, result.AUTS, err
		}
	}
	if cfg.Tokens != nil {
		agent.Token = c.accessToken
	}
	return agent
}

// hideSecrets moves them into functions. Package fmt ignores a Secret's own formatting in a private field,
// so printing a client would show them.
func (c *Client) hideSecrets() {
	password, token := c.cfg.Password, c.cfg.Token
	if password != "" {
		c.password = func() string { return string(password) }
	}
	if token != "" {
		c.cfg.Tokens = func(context.Context) (AccessToken, error) { return AccessToken{Value: token}, nil }
	}
	c.cfg.Password, c.cfg.Token = "", ""
}

// accessToken may block, so it is called off the loop.
func (c *Client) accessToken(ctx context.Context) (xmlbody.Token, time.Time, error) {
	if c.cfg.Tokens == nil {
		return "", time.Time{}, nil
	}
	token, err := c.cfg.Tokens(ctx)
	return xmlbody.Token(token.Value), token.Expiry, err
}

// agentHandler is the client as its SIP agent sees it.
type agentHandler struct{ *Client }

func (c agentHandler) Online(forgotten bool) {
	c.offline = nil
	c.emit(StatusChanged{Online: true})
	c.firstTry.settle(nil)
	c.locator.LoggedOn()
	retry := c.emergency.RetryNow
	if forgotten {
		retry = c.emergency.ServerRestarted
	}
	c.applyEmergency(retry(time.Now()), nil)
	c.fetchDocuments()
	c.renewKeys()
}

func (c agentHandler) Offline(err error) {
	err = publicError(err)
	if c.offline == nil || c.offline.Error() != err.Error() {
		c.offline = err
		c.emit(StatusChanged{Err: err})
	}
	c.firstTry.settle(err)
}

func (c agentHandler) Moved() {
	for _, call := range slices.Clone(c.calls) {
		call.plane.move()
	}
}

func (c agentHandler) Notified(content sipcall.Content) {
	target := groupTarget(content.Info.CallingGroupID)
	c.applyEmergency(c.emergency.Notified(target, indicationsOf(content)), &content)
}

func (c agentHandler) Congested() bool { return c.events.congested() }

func (c agentHandler) Affiliated(groups []string) {
	c.affiliated = groups
	c.emit(AffiliationChanged{Groups: slices.Clone(groups)})
	c.fetchNewDocuments()
}

func (c agentHandler) Troubled(err error) { c.report(publicError(err)) }

func (c *Client) report(err error) {
	c.log.Warn("problem", "error", err)
	c.emit(Problem{Err: err})
}
