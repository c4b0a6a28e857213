package transport

import "time"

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
	if s.closed {
		return
	}
	if s.backlog+len(data) > MaxUnsent {
		if s.raw != nil {
			s.raw.Close() // the reader reports the loss
		}
		return
	}
	s.unsent = append(s.unsent, data)
	s.backlog += len(data)
	s.startWriting()
}

// startWriting runs a writer for as long as there is something to write. The caller holds s.mu.
func (s *stream) startWriting() {
	if s.conn != nil && !s.writing && len(s.unsent) > 0 {
		s.writing = true
		s.e.workers.Go(s.drain)
	}
}

func (s *stream) drain() {
	written := 0
	for {
		s.mu.Lock()
		batch := s.unsent
		s.unsent = nil
		s.backlog -= written
		s.writing = len(batch) > 0
		s.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		written = 0
		for _, data := range batch {
			if _, err := s.conn.Write(data); err != nil {
				s.endAfterReading()
				return
			}
			written += len(data)
		}
	}
}

// endAfterReading follows a failed write. What the peer sent before it hung up may say why, as a TLS alert does, so
// the reader gets a moment for it, and then reports the loss.
func (s *stream) endAfterReading() {
	if err := s.raw.SetReadDeadline(time.Now().Add(errorResponseLinger)); err != nil {
		s.raw.Close()
	}
}
