package client

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/sdpbody"
	"github.com/mcvideo/mcvideo/internal/sipnet"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (c *Client) agentConfig() sipcall.Config {
	cfg := &c.cfg
	listen, _ := parseListen(cfg.Listen) // checked by New
	agent := sipcall.Config{
		Loop: c.loop, Handler: agentHandler{c}, Logger: c.log, Tap: tapFor(cfg.Trace),
		Network: cfg.Network, Resolver: cfg.Resolver,
		Server: cfg.Server, Transport: sipnet.Transport(strings.ToUpper(string(cfg.Transport))), Listen: listen,
		TLS: cfg.TLS, AcceptAnySource: cfg.AcceptAnySource, OneSocket: cfg.OneSocket,
		User: cfg.User, Identity: cfg.Identity, PSI: cfg.PSI, ClientID: c.clientID,
		Register: !cfg.SkipRegistration, ManualAnswer: cfg.ManualAnswer,
		Keys: c.keys, XMLPolicy: c.xmlPolicy, PolicyComes: cfg.Documents.XCAPRoot != "",
		Credentials: sipcall.Credentials{Username: cfg.AuthUser},
	}
	if cfg.Password != "" {
		agent.Credentials.Password = func() string { return string(cfg.Password) }
	}
	if cfg.SIM != nil {
		agent.Credentials.AKA = func(ctx context.Context, rand, autn [16]byte) (res, auts []byte, err error) {
			result, err := cfg.SIM.Authenticate(ctx, rand, autn)
			return result.RES, result.AUTS, err
		}
	}
	if cfg.Token != "" || cfg.Tokens != nil {
		agent.Token = c.accessToken
	}
	return agent
}

// accessToken may block, so it is called off the loop.
func (c *Client) accessToken(ctx context.Context) (xmlbody.Token, time.Time, error) {
	if c.cfg.Tokens == nil {
		return xmlbody.Token(c.cfg.Token), time.Time{}, nil
	}
	token, err := c.cfg.Tokens(ctx)
	return xmlbody.Token(token.Value), token.Expiry, err
}

// agentHandler is the client as its SIP agent sees it.
type agentHandler struct{ *Client }

func (c agentHandler) Online() {
	c.offline = nil
	c.emit(StatusChanged{Online: true})
	c.firstTry.settle(nil)
	c.locator.LoggedOn()
	c.applyEmergency(c.emergency.RetryNow(time.Now()), nil)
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

// publicError makes an error of the layers below one that an app can test for.
func publicError(err error) error {
	if refusal, ok := errors.AsType[*sipcall.StatusError](err); ok {
		public := &SIPError{refusal.Method, refusal.Status, refusal.Reason, refusal.WarningCode, refusal.WarningText}
		text := strings.Replace(err.Error(), refusal.Error(), public.Error(), 1)
		if code := refusal.WarningCode; code == 136 || code == 139 || code == 140 { // a key or a signature was refused
			return &describedError{text, []error{public, ErrUnprotected}}
		}
		if refusal.Status == 488 || refusal.Status == 606 {
			return &describedError{text, []error{public, ErrNoCommonMedia}}
		}
		return &describedError{text, []error{public}}
	}
	if missing, ok := errors.AsType[*emergency.PermissionError](err); ok {
		return &PermissionError{Permission: missing.Element, Document: missing.Document}
	}
	for _, pair := range [...][2]error{
		{sipcall.ErrEnded, ErrCallEnded}, {sipcall.ErrOffline, ErrOffline}, {sipcall.ErrTimeout, ErrTimeout},
		{emergency.ErrNoAlert, ErrEmergencyState}, {emergency.ErrNothingToCancel, ErrEmergencyState}, {emergency.ErrInEmergency, ErrEmergencyState},
		{emergency.ErrEmergencyInProgress, ErrEmergencyState}, {emergency.ErrPrivatePeril, ErrEmergencyState},
		{media.ErrBadFrame, ErrBadFrame}, {media.ErrNotAgreed, ErrNoCommonMedia},
		{sdpbody.ErrProtection, ErrUnprotected}, {sdpbody.ErrIncompatible, ErrNoCommonMedia},
	} {
		if errors.Is(err, pair[0]) {
			return also(err, pair[1])
		}
	}
	return err
}

// also returns err, in its own words, as an error that is kind too.
func also(err, kind error) error { return &describedError{err.Error(), []error{kind, err}} }

type describedError struct {
	text   string
	causes []error
}

func (e *describedError) Error() string { return e.text }

func (e *describedError) Unwrap() []error { return e.causes }
