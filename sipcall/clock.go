package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Clock learns the time of day from the server, for a device whose own clock may be wrong.
type Clock interface {
	// OnDate gives the Date of a response that has just come (RFC 3261 20.17), roundTrip after its request was
	// sent. Unless it came over TLS, it may be forged. It is called on the loop.
	OnDate(date time.Time, roundTrip time.Duration, overTLS bool)
	// CertificateTime returns the time at which to verify the server's certificates once more, if they are not
	// valid by the device's clock. issued is the latest start of their validity. It is called off the loop.
	CertificateTime(issued time.Time) time.Time
}

// readDate shows the clock the Date of a response, unless that may come from another user: in a dialog, or to an
// INVITE or a MESSAGE.
func (r *request) readDate(res *message.Message) {
	cfg := &r.agent.cfg
	if cfg.Clock == nil || r.msg.To().Tag() != "" || r.msg.Method == "INVITE" || r.msg.Method == "MESSAGE" {
		return
	}
	if date, err := time.Parse(message.DateLayout, res.Get("Date")); err == nil {
		cfg.Clock.OnDate(date, time.Since(r.sentAt), cfg.Transport == TLS)
	}
}
