package transport

import (
	"errors"
	"time"
)

func (s *stream) write(data []byte) {
	s.mu.Lock()
	local := s.local
	s.mu.Unlock()
	s.e.tap(data, local, s.remote, true)
	s.enqueue(data)
}

func (s *stream) enqueue(data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed:
	case s.backlog+len(data) > MaxUnsent && s.raw != nil:
		s.raw.Close() // the reader reports the loss
	case s.backlog+len(data) <= MaxUnsent:
		s.unsent, s.backlog = append(s.unsent, data), s.backlog+len(data)
		s.startWriting()
	}
}

// startWriting runs a writer for as long as there is something to write. The caller holds s.mu.
func (s *stream) startWriting() {
	if s.conn != nil && !s.writing && len(s.unsent) > 0 {
		s.writing = true
		s.e.workers.Go(s.drain)
	}
}

func (s *stream) drain() {
	for written := 0; ; {
		s.mu.Lock()
		batch := s.unsent
		s.unsent, s.backlog, s.writing = nil, s.backlog-written, len(batch) > 0
		s.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		written = 0
		for _, data := range batch {
			if _, err := s.conn.Write(data); err != nil {
				s.raw.Close()
				return
			}
			written += len(data)
		}
	}
}

// Ping sends a keep-alive on the connection to a peer (RFC 5626 3.5.1). Heard tells whether it was answered.
func (e *Endpoint) Ping(to Peer) {
	if s := e.streams[to]; s != nil {
		s.enqueue([]byte("\r\n\r\n"))
	}
}

// Heard returns when anything last came on the connection to a peer, or the zero time without one.
func (e *Endpoint) Heard(from Peer) time.Time {
	if s := e.streams[from]; s != nil {
		return s.heard
	}
	return time.Time{}
}

// Disconnect drops every connection, so that the next request opens a new one.
func (e *Endpoint) Disconnect() {
	for _, s := range e.streams {
		s.abort(errors.New("the connection was given up"))
	}
	clear(e.noTCP)
}
