// Package verdict decides what a SIP response says of a request: above all, whether a failure is the MCVideo
// server's own refusal, which resets the emergency states (TS 24.281 6.2.8.1.5). Taking a proxy's failure for one
// would lose an alert, so the rule stands here alone, and the packages sipcall and emergency pass its result on.
package verdict

import "slices"

// Verdict is what the MCVideo server made of a request. The zero value stands for none yet.
type Verdict uint8

// The verdicts.
const (
	// Unanswered says that the server may never have judged the request: there was no response, or one from
	// a proxy, or one about the transaction or the dialog alone.
	Unanswered Verdict = iota + 1
	// Doubtful is a failure that may only mean that the network has lost our registration or our key.
	// It counts as no answer, until the request has failed in the same way on a new registration.
	Doubtful
	// Accepted is a 2xx.
	Accepted
	// Refused is the server's refusal of the request as it was made, such as a call to a busy user.
	// It does not judge an alert that a call carried.
	Refused
	// Forbidden is the server's 403, which refuses the request with all that it carried.
	Forbidden
)

func (v Verdict) String() string {
	names := []string{"none", "unanswered", "doubtful", "accepted", "refused", "forbidden"}
	if int(v) >= len(names) {
		return "unknown"
	}
	return names[v]
}

// IsRefusal reports whether the server itself said no.
func (v Verdict) IsRefusal() bool { return v == Refused || v == Forbidden }

// Response is what the rule looks at: a final response, and the request that it answers.
type Response struct {
	Status  int  // 0 if there was no response
	Warning int  // the number inside its Warning (TS 24.281 4.4), or 0
	HasBody bool // only the server writes one into a refusal

	Invite   bool // the request was an INVITE or a re-INVITE
	InDialog bool // it was a re-INVITE
	// Stale says that the registration on which the request went has been lost since, or that there was none.
	Stale bool
	// Direct says that there is neither a proxy nor a registration, as on a test bench.
	Direct bool
	// Reregistered says that registering again has been tried for such a failure, and has not helped.
	Reregistered bool
}

// Of returns the verdict that a response gives.
func Of(r Response) Verdict {
	v := OfStatus(r.Status, r.Invite)
	switch {
	case !v.IsRefusal():
		return v
	case r.InDialog && EndsDialog(r.Status):
		return Unanswered
	case r.FromServer():
		return v
	case r.Stale, r.Status == 504, r.Status/100 == 3:
		return Unanswered
	case r.Direct:
		return v
	case r.Status == 480, r.Status/100 == 5 && r.Status != 501:
		return Unanswered // a proxy turns the server's 503 into a 500 (RFC 3261 16.7)
	case r.SuggestsLostState() && !r.Reregistered:
		return Doubtful
	}
	return v
}

// OfStatus is Of for a response that is known to be the server's own. A time-out or an overload judges
// nothing even then, whatever its warning says.
func OfStatus(status int, invite bool) Verdict {
	// These answer our own CANCEL, or tell of glare or a lost dialog, or ask us to correct an INVITE that we
	// had hung up meanwhile.
	aboutTheInvite := []int{401, 407, 422, 481, 487, 491}
	switch {
	case status < 200, status == 408, status == 503, status == 494: // only a P-CSCF sends 494
		return Unanswered
	case status == 482: // the request came by two transports, and the other copy is being judged (RFC 3261 8.2.2.2)
		return Unanswered
	case status < 300:
		return Accepted
	case invite && slices.Contains(aboutTheInvite, status):
		return Unanswered
	case status == 403:
		return Forbidden
	}
	return Refused
}

// FromServer reports whether a failure shows, by a body or an MCVideo warning, that the server wrote it and
// knew the user. A 504 with a body is a proxy's demand to register again (TS 24.229 5.1.2A.1.6).
func (r Response) FromServer() bool {
	hasServersBody := r.HasBody && r.Status != 504
	hasServersWarning := r.Warning >= 100 && r.Warning < 300
	return (hasServersBody || hasServersWarning) && !r.ReportsLostState()
}

// ReportsLostState reports the warnings by which a server says that it cannot verify or decrypt our XML, or
// does not know the user (TS 24.281 4.4.2): it has lost our key or our authorisation.
func (r Response) ReportsLostState() bool { return r.Warning >= 139 && r.Warning <= 141 }

// SuggestsLostState reports a failure that may only mean that the network has lost our registration, our
// authorisation or our key.
func (r Response) SuggestsLostState() bool {
	proxysRefusal := (r.Status == 403 || r.Status == 504) && !r.FromServer()
	return proxysRefusal || r.ReportsLostState()
}

// EndsDialog reports a failure that ends the dialog, not just the request (RFC 5057 5.1).
func EndsDialog(status int) bool { return slices.Contains([]int{404, 408, 410, 481, 604}, status) }
