package simulated

import (
	"strconv"
	"time"
)

// onRegister is the registrar (RFC 3261 10.3), with one binding for each user.
func (u *user) onRegister(r *request) *refusal {
	s, contact := u.server, r.Contact()
	if !r.hasContact() {
		u.confirmRegistration(r, 0)
		return nil
	}
	if contact.URI == "" && r.Get("Contact") != "*" {
		return malformed("Bad Contact")
	}
	lifetime := r.expires(s.cfg.MaxRegistration)
	if n, err := strconv.ParseUint(contact.Params.Value("expires"), 10, 32); err == nil {
		lifetime = time.Duration(n) * time.Second
	}
	instance := contact.Params.Value("+sip.instance")
	sequence, _ := r.CSeq()
	switch {
	case r.CallID() == u.bound.callID && sequence <= u.bound.sequence:
		return &refusal{status: 500, reason: "Out Of Order"}
	case lifetime == 0:
		r.tx.Reply(200)
		// The removal of an older binding leaves the present one alone.
		removesAll := contact.URI == ""
		isPresentBinding := contact.URI == u.contact && instance == u.instance
		if !u.registration.Running() || removesAll || isPresentBinding {
			u.logOut()
		}
		return nil
	case contact.URI == "":
		return malformed("Bad Contact")
	case lifetime < s.cfg.MinRegistration:
		return refuse(423).with("Min-Expires", seconds(s.cfg.MinRegistration))
	}
	if refused := u.authoriseByRegister(r); refused != nil {
		return refused
	}
	lifetime = min(lifetime, s.cfg.MaxRegistration)
	u.registration.Stop()
	u.registration = s.loop.After(lifetime, u.logOut)
	u.loggedIn = true
	u.instance = instance
	u.path = r.List("Path")
	u.bound.callID, u.bound.sequence = r.CallID(), sequence
	u.locate(r)
	u.confirmRegistration(r, lifetime)
	return nil
}

// authoriseByRegister is the MCVideo server's part in a REGISTER (TS 24.281 7.3.2). In a network it sees a copy, after
// the registrar has answered, so a strict server's client learns of a failure only from its next request.
func (u *user) authoriseByRegister(r *request) *refusal {
	strict := u.server.cfg.Strict
	if r.info.AccessToken == "" || (strict && r.info.ClientID == "") {
		return nil
	}
	refused := u.authorise(r)
	if refused != nil && strict {
		u.server.cfg.Logger.Debug("did not authorise a REGISTER", "user", u.id, "warning", refused.warning)
		return nil
	}
	return refused
}

func (u *user) confirmRegistration(r *request, lifetime time.Duration) {
	res := r.tx.Response(200)
	if lifetime > 0 {
		binding := "<" + u.contact + ">;expires=" + seconds(lifetime)
		if u.instance != "" {
			binding += `;+sip.instance="` + u.instance + `"`
		}
		res.Add("Contact", binding)
		res.Add("Path", u.path...)
		res.Add("Service-Route", "<"+u.server.uriFor("orig", r.tx.From)+";lr>")
		res.Add("P-Associated-URI", "<"+u.account().Identity+">")
	}
	r.tx.Respond(res)
}

// onOptions answers a keep-alive. A user who is not logged in or in a call gets 403, from which a client
// learns that the server has restarted. An alert does not log its sender in, as that would hide the loss of
// its affiliations.
func (s *Server) onOptions(r *request) *refusal {
	u := s.findUser(r.From().URI)
	if u == nil || (!u.loggedIn && len(u.legs) == 0) {
		return refuse(403)
	}
	u.noteSource(r)
	res := r.tx.Response(200)
	res.Add("Allow", allowed)
	r.tx.Respond(res)
	return nil
}

func (r *request) hasContact() bool { return r.Get("Contact") != "" }

// expires returns the lifetime that a request asks for.
func (r *request) expires(fallback time.Duration) time.Duration {
	if n, ok := r.Number("Expires"); ok {
		return time.Duration(n) * time.Second
	}
	return fallback
}

func seconds(d time.Duration) string { return strconv.FormatInt(int64(d/time.Second), 10) }
