package sipcall

// Media is one session's side of SDP offer and answer (RFC 3264). Its methods are called on the loop.
type Media interface {
	// Offer returns our session description: for the first offer, and again for each re-INVITE.
	Offer() []byte
	// TakeAnswer reads the answer to the last offer. It may be called again for that offer, as when a 200
	// follows a 183, and even after Answer if the INVITE has forked. After an error in a 200 or an ACK the session ends.
	TakeAnswer(answer []byte) error
	// Answer returns our answer to the peer's offer. An error refuses the offer: with 488 if it is
	// [ErrNoCommonMedia], and else with 400. Its text goes to the peer in a Warning.
	Answer(offer []byte) (answer []byte, err error)
}
