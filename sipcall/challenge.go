package sipcall

import (
	"cmp"
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/icholy/digest"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const akaAlgorithm = "AKAv1-MD5"

// Credentials answer challenges.
type Credentials struct {
	Username string        // the IMS private identity. Default: the user part of [Config.Identity]
	Password func() string // nil without one; a function, so that printing cannot show it
	// AKA, if set, runs the SIM's side of IMS AKA, off the loop. It returns res, or auts to resynchronise.
	AKA func(ctx context.Context, rand, autn [16]byte) (res, auts []byte, err error)
}

func (c *Credentials) fillDefaults(identity string) {
	_, number, _ := strings.Cut(identity, ":") // a tel: URI has no user part
	c.Username = cmp.Or(c.Username, message.User(identity), number)
}

// authenticator keeps the latest challenges, so that later requests carry their answer from the start.
type authenticator struct {
	registrar, server, proxy *challenge
}

// challenge is a digest challenge (RFC 3261 22, RFC 8760) with the secret that answers it.
type challenge struct {
	digest.Challenge
	aka      bool
	password string
	auts     []byte
	uses     int
}

// slot returns where the challenge of a response with that status, to that method, is kept.
func (au *authenticator) slot(method string, status int) **challenge {
	switch {
	case status == 407:
		return &au.proxy
	case method == "REGISTER":
		return &au.registrar
	}
	return &au.server
}

// sign adds the answers to the challenges that are known.
func (au *authenticator) sign(req *message.Message, credentials *Credentials) {
	if c := *au.slot(req.Method, 401); c != nil {
		req.Set("Authorization", c.answer(req, credentials.Username))
	}
	if au.proxy != nil {
		req.Set("Proxy-Authorization", au.proxy.answer(req, credentials.Username))
	}
}

func (c *challenge) answer(req *message.Message, username string) string {
	c.uses++
	options := digest.Options{Method: req.Method, URI: req.URI, Count: c.uses, Username: username, Password: c.password}
	asked := c.Challenge
	if c.aka {
		// RFC 3310 3.4: plain MD5 digest, with RES as the password.
		asked.Algorithm = "MD5"
		options.A1 = fmt.Sprintf("%x", md5.Sum([]byte(username+":"+c.Realm+":"+c.password)))
	}
	answer, err := digest.Digest(&asked, options)
	if err != nil {
		return "" // chooseChallenge took only what can be answered
	}
	answer.Algorithm = c.Algorithm
	if c.auts != nil {
		return answer.String() + `, auts="` + base64.StdEncoding.EncodeToString(c.auts) + `"`
	}
	return answer.String()
}

// chooseChallenge returns the first challenge that we can answer: they come best first (RFC 8760 2.4).
func chooseChallenge(res *message.Message, credentials *Credentials) *challenge {
	header := "WWW-Authenticate"
	if res.Status == 407 {
		header = "Proxy-Authenticate"
	}
	for _, line := range res.Lines(header) {
		parsed, err := digest.ParseChallenge(line)
		if err != nil {
			continue
		}
		for i, qop := range parsed.QOP {
			parsed.QOP[i] = strings.TrimSpace(qop)
		}
		if len(parsed.QOP) > 0 && !parsed.SupportsQOP("auth") {
			continue
		}
		c := &challenge{Challenge: *parsed, aka: strings.EqualFold(parsed.Algorithm, akaAlgorithm)}
		switch {
		case c.aka && credentials.AKA != nil:
			return c
		case !c.aka && credentials.Password != nil && digest.CanDigest(parsed):
			c.password = credentials.Password()
			return c
		}
	}
	return nil
}

// answerChallenge sends the request again with credentials, unless those have been refused already.
func (r *request) answerChallenge(res *message.Message) {
	a := r.agent
	slot := a.auth.slot(r.msg.Method, res.Status)
	resynchronised := *slot != nil && (*slot).auts != nil
	c := chooseChallenge(res, &a.cfg.Credentials)
	*slot = nil
	if c == nil {
		r.finish(res, nil)
		return
	}
	realm := fmt.Sprint(res.Status, c.Realm) // a proxy and a server may have realms of one name
	if slices.Contains(r.answered, realm) && !c.Stale && !resynchronised {
		r.finish(res, nil)
		return
	}
	r.answered = append(r.answered, realm)
	if !c.aka {
		*slot = c
		r.resend()
		return
	}
	a.workers.GoThen(responseTimeout, func(ctx context.Context) func() {
		err := c.runAKA(ctx, &a.cfg.Credentials)
		return func() {
			if err != nil || r.cancelled || r.over {
				r.finish(res, err)
				return
			}
			*slot = c
			r.resend()
		}
	})
}

// runAKA has the SIM answer the RAND and AUTN in the nonce (RFC 3310 3.2).
func (c *challenge) runAKA(ctx context.Context, credentials *Credentials) error {
	nonce, err := base64.StdEncoding.DecodeString(c.Nonce)
	if err != nil || len(nonce) < 32 {
		return errors.New("the AKA nonce does not hold RAND and AUTN")
	}
	res, auts, err := credentials.AKA(ctx, [16]byte(nonce), [16]byte(nonce[16:]))
	if err != nil {
		return fmt.Errorf("the SIM refused the network's challenge: %w", err)
	}
	if len(auts) > 0 {
		c.auts = auts
	} else {
		c.password = string(res)
	}
	return nil
}

// addPrivateIdentity names the private identity in a first REGISTER, which IMS AKA needs (TS 24.229 5.1.1.2.2).
func (c *Credentials) addPrivateIdentity(req *message.Message, domain string) {
	if c.AKA != nil {
		_, realm, _ := strings.Cut(c.Username, "@")
		req.Add("Authorization", fmt.Sprintf(`Digest username=%s, realm=%s, uri=%s, nonce="", response=""`,
			message.Quote(c.Username), message.Quote(cmp.Or(realm, domain)), message.Quote(req.URI)))
	}
}
