package sipcall

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/digest"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
)

// Credentials answer challenges.
type Credentials struct {
	Username string        // the IMS private identity. Default: the user part of [Config.Identity]
	Password func() string // nil without one; a function, so that printing cannot show it
	// AKA, if set, runs the SIM's side of IMS AKA, off the loop. It returns res, or auts to resynchronise.
	AKA func(ctx context.Context, rand, autn [16]byte) (res, auts []byte, err error)
	// AKAWithKeys takes the place of AKA for a SIM that also gives CK and IK, which AKAv2 and IPsec need.
	AKAWithKeys func(ctx context.Context, rand, autn [16]byte) (res, auts, ck, ik []byte, err error)
}

func (c *Credentials) fillDefaults(identity string) {
	_, number, _ := strings.Cut(identity, ":") // a tel: URI has no user part
	c.Username = cmp.Or(c.Username, message.User(identity), number)
	if aka := c.AKA; aka != nil && c.AKAWithKeys == nil {
		c.AKAWithKeys = func(ctx context.Context, rand, autn [16]byte) (res, auts, ck, ik []byte, err error) {
			res, auts, err = aka(ctx, rand, autn)
			return res, auts, nil, nil, err
		}
	}
}

func (c *Credentials) hasSIM() bool { return c.AKA != nil || c.AKAWithKeys != nil }

// authenticator keeps the latest challenges, so that later requests carry their answer from the start.
type authenticator struct {
	registrar, server, proxy *challenge
}

// challenge is a digest challenge (RFC 3261 22, RFC 8760) with the secret that answers it.
type challenge struct {
	digest.Challenge
	answer digest.Answer
}

// challenges are those that one request has met.
type challenges struct {
	answered []string // by status and realm
	invalid  int      // AKA challenges in a row that the SIM did not accept
	refusal  error    // why the SIM refused the last one, if it did
}

// refusedBy reports a challenge that refuses the answer which the request has given already.
func (met *challenges) refusedBy(res *message.Message, c *challenge) bool {
	return slices.Contains(met.answered, realmOf(res, c)) && !c.Stale && met.invalid == 0
}

// realmOf includes the status, since a proxy and a server may have realms of one name.
func realmOf(res *message.Message, c *challenge) string { return fmt.Sprint(res.Status, c.Realm) }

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
	for _, status := range []int{401, 407} {
		slot := au.slot(req.Method, status)
		c := *slot
		if c == nil {
			continue
		}
		c.answer.Username = credentials.Username
		c.answer.Count++
		_, header := challengeHeaders(status)
		req.Set(header, c.Authorization(req, c.answer))
		if c.invalid() {
			*slot = nil // the network is told once
		}
	}
}

func challengeHeaders(status int) (asking, answering string) {
	if status == 407 {
		return "Proxy-Authenticate", "Proxy-Authorization"
	}
	return "WWW-Authenticate", "Authorization"
}

// usableChallenges returns the challenges that we have credentials for. They come best first (RFC 8760 2.4).
func (a *Agent) usableChallenges(req, res *message.Message) (usable []*challenge) {
	credentials := &a.cfg.Credentials
	needsKeys := req.Method == "REGISTER" && a.agrees(secagree.IPsec)
	header, _ := challengeHeaders(res.Status)
	for _, line := range res.Lines(header) {
		parsed, err := digest.Parse(line)
		if err != nil {
			a.log.Debug("passed over a challenge", "error", err)
			continue
		}
		bySIM := parsed.AKA != 0 && credentials.hasSIM()
		byPassword := parsed.AKA == 0 && credentials.Password != nil && !needsKeys
		if bySIM || byPassword {
			usable = append(usable, &challenge{Challenge: parsed, answer: digest.Answer{Cnonce: message.NewID()}})
		}
	}
	return usable
}

// answerChallenge sends the request again with credentials, unless those have been refused already.
func (r *request) answerChallenge(res *message.Message) {
	a := r.agent
	slot := a.auth.slot(r.msg.Method, res.Status)
	*slot = nil
	usable := a.usableChallenges(r.msg, res)
	if len(usable) == 0 {
		r.finish(res, nil)
		return
	}
	c := usable[0]
	if r.challenges.refusedBy(res, c) {
		r.finish(res, nil)
		return
	}
	r.challenges.answered = append(r.challenges.answered, realmOf(res, c))
	if c.AKA != 0 {
		r.answerAKA(res, usable)
		return
	}
	c.answer.Password = a.cfg.Credentials.Password()
	*slot = c
	r.resend()
}
