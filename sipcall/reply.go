package sipcall

import "github.com/mcvideo/mcvideo/internal/sip/message"

// Reply is the outcome of a request that can carry emergency indications.
type Reply struct {
	// Err is nil for a 2xx.
	Err error
	// Refused tells the service's own no from a request that it may never have judged.
	Refused     bool
	Content     Content
	WarningCode int
	WarningText string

	doubted bool // it may be a refusal: only another try, on a new registration, can tell
}

// reply is the one place that decides whether a failure is the server's word. Taking a proxy's for it
// loses an alert. r may be nil if there is no response.
func (a *Agent) reply(r *request, res *message.Message, err error) Reply {
	reply := Reply{Err: failure(res, err)}
	if err != nil {
		return reply
	}
	reply.Content, _ = a.readContent(res) // the status counts even if the body is unreadable
	reply.WarningCode, reply.WarningText = res.Warning()
	switch status := res.Status; {
	case res.Success():
	case fromService(res):
		reply.Refused = true
	case r.outdated(), status == 408, status == 503, status == 504:
	case !a.cfg.Register: // a test bench has no proxy, and no registration to lose
		reply.Refused = true
	case status == 480, status/100 == 5 && status != 501: // a proxy turns the server's 503 into a 500 (RFC 3261 16.7)
	case forgotten(res):
		reply.doubted = true
	default:
		reply.Refused = true
	}
	return reply
}

// fromService reports whether a refusal shows that it came from the MCVideo server and not from a proxy.
func fromService(res *message.Message) bool {
	code, _ := res.Warning()
	return !lacksOurState(code) && (len(res.Body) > 0 && res.Status != 504 || code >= 100 && code < 300)
}

// lacksOurState reports the warnings by which a server says that it cannot verify or decrypt our XML, or
// does not know the user (TS 24.281 4.4.2): it has lost our key or our authorisation.
func lacksOurState(warning int) bool { return warning >= 139 && warning <= 141 }

// forgotten reports a refusal that may only mean that the network has lost our registration or authorisation.
func forgotten(res *message.Message) bool {
	code, _ := res.Warning()
	return lacksOurState(code) || (res.Status == 403 || res.Status == 504) && !fromService(res)
}
