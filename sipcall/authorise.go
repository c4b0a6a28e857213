package sipcall

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	// renewalLead is how long before its expiry a token is asked for again.
	renewalLead = time.Minute
	// renewalRetry is the pause after a renewal that failed.
	renewalRetry = 5 * time.Second

	// adviceOnSecondClient is all that we can do: the client that is authorised may be another device of the
	// user's, which we must neither log off nor pose as.
	adviceOnSecondClient = "if the other client is an earlier run of this one, keep the client ID across restarts, in a store or by setting it"
)

// authorisation is the service authorisation, published with the answer mode (TS 24.281 7.2.2).
type authorisation struct {
	publication
	token   xmlbody.Token
	renewal *loop.Timer
	// renewalFailing says that the last renewal has failed, which has been reported.
	renewalFailing bool
	// profileIndex is what the last PUBLISH has named, or nil.
	profileIndex *uint8

	// These are for [Config.AuthoriseInRegister].
	awaitsRegister bool // no REGISTER with the token has been taken yet
	registering    tokenAndKey
	registeredAt   time.Time
}

func (z *authorisation) stop() {
	z.publication.stop()
	z.renewal.Stop()
	z.awaitsRegister = false
}

// logOn registers and is authorised, in two steps or in one, and then goes online.
func (a *Agent) logOn() {
	if a.cfg.AuthoriseInRegister {
		a.authorise(a.goOnlineAfterPathCheck)
		return
	}
	// A PUBLISH with a key is large, so its connection opens during the REGISTER. A server that is failing is spared
	// that, and a security agreement has yet to give the port.
	if a.cfg.Protector != nil && a.failures == 0 && !a.awaitsAgreement() {
		a.endpoint.ExpectLargeRequest(a.server)
	}
	a.register(func() {
		a.watchPath()
		a.newServerKey(func() { a.authorise(a.goOnlineAfterPathCheck) })
	})
}

// authorise gives the server the access token and the settings, and then calls then.
func (a *Agent) authorise(then func()) {
	z := &a.authorisation
	z.agent = a
	z.event = "poc-settings"
	z.state = a.settingsState
	z.bringsKey = true
	z.lost = z.lost || z.etag == "" // only an entity tag can show that the server has kept our state
	z.onFinal = func(err error) { a.onAuthorisationPublished(err, then) }
	if a.cfg.Token == nil {
		z.publish()
		return
	}
	a.fetchToken()
}

// onAuthorisationPublished takes the outcome of each PUBLISH, refreshes too.
func (a *Agent) onAuthorisationPublished(err error, goOnline func()) {
	z := &a.authorisation
	if a.mayHaveOvertakenRegister(err) {
		z.refresh = a.loop.After(thirdPartyWait/2, z.publish)
		return
	}
	if err == nil {
		err = a.onServerKeyAccepted()
	}
	// The settings of a user whose token in the REGISTER was refused get a 404 (TS 24.281 7.3.4).
	if refusesToken(err) || (a.cfg.AuthoriseInRegister && statusOf(err) == 404) {
		a.onTokenRefused()
	}
	offerAnotherKey := a.noteKeyRefusal(err)
	status := statusOf(err)
	// A server that has lost our authorisation has lost our affiliations and alerts too.
	serverLostState := a.online && (status == 412 || (err == nil && z.lost))
	// With no token or key to show, a server that takes no settings has nothing to authorise.
	takesNoSettings := status == 405 || status == 489 || status == 501
	needless := takesNoSettings && z.token == "" && a.cfg.Protector == nil
	switch {
	case serverLostState:
		a.reconnect(errors.New("the server has forgotten our authorisation"), a.current, 0)
	case offerAnotherKey:
		a.reconnect(fmt.Errorf("%w: %w", errKeyRefused, err), a.current, 0)
	case status == 486: // TS 24.281 7.3.3
		a.failOver(fmt.Errorf("service authorisation: %w; %s", err, adviceOnSecondClient))
	case err != nil && !needless:
		a.failOver(fmt.Errorf("service authorisation: %w", err))
	case !a.online:
		goOnline()
	default:
		a.publishAnswerMode()
	}
}

// refusesToken reports a refusal that a new token may mend (TS 24.281 7.3.3). One without a warning may be a
// proxy's, but a renewal costs little.
func refusesToken(err error) bool {
	status, warning := statusOf(err), warningOf(err)
	return warning == warningUserNotAuthorised || (warning == 0 && (status == 401 || status == 403))
}

func (a *Agent) onTokenRefused() {
	if token := a.authorisation.token; token != "" {
		a.cfg.OnTokenRefused(token)
	}
}

// renewToken replaces a token that a document server has refused.
func (a *Agent) renewToken() {
	if a.online && a.authorisation.token != "" {
		a.onTokenRefused()
		a.fetchToken()
	}
}

// fetchToken presents each new token, and asks for the next one in time.
func (a *Agent) fetchToken() {
	z, attempt := &a.authorisation, a.attempt
	a.workers.GoThen(4*responseTimeout, func(ctx context.Context) func() {
		token, expiry, err := a.cfg.Token(ctx)
		if err != nil {
			err = fmt.Errorf("get an access token: %w", err)
		}
		return func() {
			if a.attempt != attempt {
				return
			}
			isReported := z.renewalFailing
			z.renewalFailing = err != nil
			switch {
			case err != nil && z.token == "":
				a.failUnauthorised(err)
			case err != nil: // the token that we have may well hold until the identity server is back
				if !isReported {
					a.cfg.Handler.OnError(err)
				}
				a.useToken(z.token, renewalRetry)
			case token == "" && a.cfg.AuthoriseInRegister:
				a.failUnauthorised(errors.New("get an access token: it is empty"))
			case expiry.IsZero():
				a.useToken(token, 0)
			default:
				// A source that caches gives the old token until shortly before its end, so ask ever more often.
				left := time.Until(expiry)
				a.useToken(token, max(left-renewalLead, left/2, time.Second))
			}
		}
	})
}

func (a *Agent) useToken(token xmlbody.Token, renewIn time.Duration) {
	z := &a.authorisation
	z.renewal.Stop()
	if renewIn > 0 {
		z.renewal = a.loop.After(renewIn, a.fetchToken)
	}
	if token == z.token && a.online {
		return
	}
	isFirst := z.token == "" && a.online
	z.token = token
	if isFirst {
		a.documents.hasten() // their servers may have refused for want of one
	}
	if a.cfg.AuthoriseInRegister {
		a.registerToken()
	} else {
		z.publish()
	}
}

// publishProfileIndex sends the settings again if they have named no profile, or another.
func (a *Agent) publishProfileIndex() {
	z := &a.authorisation
	isNamed := z.profileIndex != nil && *z.profileIndex == a.profile.Index
	if a.cfg.Register && a.online && !isNamed {
		z.publish()
	}
}

func (a *Agent) settingsState() (expires string, body []message.Part) {
	z := &a.authorisation
	info := xmlbody.Info{AccessToken: z.token, ClientID: a.cfg.ClientID}
	if z.token == "" || a.cfg.AuthoriseInRegister { // settings alone (TS 24.281 7.2.3)
		info = xmlbody.Info{RequestURI: a.cfg.User, ClientID: a.cfg.ClientID}
	}
	parts := []message.Part{infoPart(info), a.settingsPart()}
	if a.cfg.AuthoriseInRegister {
		return maxExpires, parts
	}
	return maxExpires, a.withKeyOffer(parts)
}

func (a *Agent) withKeyOffer(parts []message.Part) []message.Part {
	if offer := a.protection.offer; offer != nil {
		return append(parts, message.Part{Type: keyMessageType, Data: offer.Message()})
	}
	return parts
}

// withdrawAuthorisation logs off by removing the settings (TS 24.281 7.2.1A).
func (a *Agent) withdrawAuthorisation(done func()) {
	z := &a.authorisation
	if z.etag == "" {
		done()
		return
	}
	z.send(removal, nil, func(*message.Message, error) { done() })
}
