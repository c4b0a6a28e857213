package transport

import (
	"errors"
	"time"
)

// Ping sends a keep-alive on the connection to a peer (RFC 5626 3.5.1). Heard tells whether it was answered.
func (e *Endpoint) Ping(to Peer) {
	if s := e.streams[to]; s != nil {
		s.enqueue([]byte("\r\n\r\n"))
	}
}

// Heard returns when anything last came on the connection to a peer, or the zero time without one.
func (e *Endpoint) Heard(from Peer) time.Time {
	if s := e.streams[from]; s != nil {
		return s.lastReceived
	}
	return time.Time{}
}

// Disconnect drops every connection, so that the next request opens a new one, and forgets what it knew of the path.
func (e *Endpoint) Disconnect() {
	for _, s := range e.streams {
		s.abort(errors.New("the connection was given up"))
	}
	clear(e.udpFallbackUntil)
	e.path = path{}
}
