package simulated

import (
	"cmp"
	"strings"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const allowed = "INVITE, ACK, BYE, CANCEL, OPTIONS, PRACK, UPDATE, MESSAGE, REGISTER, PUBLISH, SUBSCRIBE"

// request is a received request with its body.
type request struct {
	*message.Message
	body
	tx  *transport.ServerTx
	key *keys.Key // the client-server key that it brings, if any
}

// refusal is the final response to a request that fails.
type refusal struct {
	status  int
	reason  string // in place of the usual phrase
	warning string // a number and a text (TS 24.281 4.4)
	headers []message.Header
	info    *xmlbody.Info
	cause   string // for the log
	silent  bool   // no response is sent
}

func refuse(status int) *refusal { return &refusal{status: status} }

func malformed(reason string) *refusal { return &refusal{status: 400, reason: reason} }

// refusalFor turns the outcome of a check into a refusal, or into nil if it passed.
func refusalFor(failure *check.Failure) *refusal {
	if failure == nil {
		return nil
	}
	return &refusal{status: failure.Status, warning: failure.Warning, cause: failure.Cause}
}

func (refused *refusal) with(name, value string) *refusal {
	refused.headers = append(refused.headers, message.Header{Name: name, Value: value})
	return refused
}

// denied returns the refusal of a request for which the user lacks the permission. Its account may keep that unsent.
func (u *user) denied(refused *refusal) *refusal {
	refused.silent = u.account().Deny.Silently
	return refused
}

func (s *Server) onRequest(tx *transport.ServerTx) {
	if tx.From.Transport != transport.UDP {
		if len(s.connections) > 2*maxStreams {
			clear(s.connections) // the transport drops connections at its limit without telling
		}
		s.connections[tx.From] = true
	}
	r := &request{Message: tx.Request, tx: tx}
	s.respondIfRefused(r, s.dispatch(r))
}

// respondIfRefused sends the refusal, if a procedure has returned one.
func (s *Server) respondIfRefused(r *request, refused *refusal) {
	if refused == nil {
		return
	}
	s.cfg.Logger.Debug("refused a request", "method", r.Method, "from", r.tx.From,
		"status", refused.status, "warning", refused.warning, "cause", refused.cause, "silently", refused.silent)
	if !refused.silent {
		s.respondWith(r.tx, refused)
	}
}

func (s *Server) respondWith(tx *transport.ServerTx, refused *refusal) {
	res := tx.Response(refused.status)
	res.Reason = cmp.Or(refused.reason, res.Reason)
	res.Headers = append(res.Headers, refused.headers...)
	if refused.warning != "" {
		res.AddWarning(message.Host(s.cfg.PSI), refused.warning)
	}
	if refused.info != nil {
		s.findUser(tx.Request.From().URI).setBody(res, infoPart(*refused.info))
	}
	tx.Respond(res)
}

// dispatch hands a request to its procedure, which either responds or returns a refusal.
func (s *Server) dispatch(r *request) (refused *refusal) {
	for _, extension := range r.List("Require") {
		switch strings.ToLower(extension) {
		case "timer", "100rel", "path", "outbound", "recipient-list-invite", "recipient-list-subscribe":
		default:
			return refuse(420).with("Unsupported", extension)
		}
	}
	if s.cfg.KeyServer == nil { // else the body waits until its sender is known
		r.body, refused = readBody(r.Message)
		if refused != nil {
			return refused
		}
	}
	if r.To().Tag() != "" && r.Method != "REGISTER" {
		return s.dispatchInDialog(r)
	}
	var procedure func(*user, *request) *refusal
	switch r.Method {
	case "OPTIONS":
		return s.onOptions(r)
	case "REGISTER":
		procedure = (*user).onRegister
	case "PUBLISH":
		procedure = (*user).onPublish
	case "SUBSCRIBE":
		procedure = (*user).onSubscribe
	case "MESSAGE":
		procedure = (*user).onMessage
	case "INVITE":
		procedure = (*user).onInvite
	case "BYE", "UPDATE", "PRACK", "INFO", "NOTIFY":
		return refuse(481)
	default:
		return refuse(405).with("Allow", allowed)
	}
	u, refused := s.identify(r)
	if refused != nil {
		return refused
	}
	return u.serve(r, func() *refusal {
		if refused := s.checkRequest(r); refused != nil {
			return refused
		}
		if refused := u.checkClient(r); refused != nil {
			return refused
		}
		u.clientID = cmp.Or(r.info.ClientID, u.clientID)
		return procedure(u, r)
	})
}

// checkRequest makes a strict server's checks of a request outside a dialog. The registrar and the document
// servers have their own.
func (s *Server) checkRequest(r *request) *refusal {
	event, _ := message.Split(r.Get("Event"))
	if !s.cfg.Strict || r.Method == "REGISTER" || event == regEvent || event == diffEvent {
		return nil
	}
	toSession := event == conferenceEvent || (r.Method == "INVITE" && s.isRejoin(r))
	if !toSession && !message.SameURI(r.URI, s.cfg.PSI) { // TS 24.281 6.3.7.1
		return &refusal{status: 404, cause: "the Request-URI is not the PSI"}
	}
	return refusalFor(check.Request(r.Message, r.info))
}

func (u *user) serve(r *request, procedure func() *refusal) *refusal {
	if u.server.cfg.KeyServer == nil {
		return u.serveInClear(r, procedure)
	}
	return u.serveProtected(r, procedure)
}

func (s *Server) dispatchInDialog(r *request) *refusal {
	tag := r.To().Tag()
	if l := s.legs[tag]; l != nil && l.Matches(r.Message) {
		return l.user.serve(r, func() *refusal { return l.onRequest(r) })
	}
	if sub := s.subscriptions[tag]; sub != nil && sub.Matches(r.Message) && r.Method == "SUBSCRIBE" {
		return sub.user.serve(r, func() *refusal { return sub.onRefresh(r) })
	}
	return refuse(481)
}
