package sdp

// This file serves descriptions that have no answer: one side declares the session, and the others take part as far
// as they can (RFC 4566 3.2).

// Read reads a peer's description as far as it can. A fault costs a call only if that needs the part which has it.
func Read(body []byte) (Description, error) { return read(body) }

// Lines returns the m= lines of a first offer.
func (l Local) Lines() []Media { return l.firstOffer() }

// Attend returns what we can use of declared lines. Unlike an answer it keeps every codec that we have, since each
// sender picks its own. It fails as [Session.Answer] would.
func (l Local) Attend(declared []Media) (Agreement, error) {
	ours := l.answerLines(declared)
	for i := range ours {
		ours[i].Formats = declared[i].Formats
	}
	return (&Session{local: l}).agree(settlement{}, ours, declared, true)
}
