package network

import (
	"net"
	"sync"
	"time"
)

const (
	// tcpOptions is the room that timestamps and selective acknowledgements may take of the MSS.
	tcpOptions = 40
	// pieceGap lets one piece leave before the next is written, since the system would join the two.
	pieceGap = time.Millisecond
	// piecesPerRoundTrip stays below the initial congestion window (RFC 6928). Pieces that wait for the window
	// are joined too.
	piecesPerRoundTrip = 8
	// maxRoundTrip bounds the estimate, which a repeated SYN or a slow name server inflates.
	maxRoundTrip = 300 * time.Millisecond
)

// smallWriter keeps the segments that we send small on a connection whose MSS could not be set.
type smallWriter struct {
	net.Conn
	piece     int
	roundTrip time.Duration

	mu     sync.Mutex
	recent [piecesPerRoundTrip]time.Time // when the last pieces were written, the oldest first
}

func newSmallWriter(conn net.Conn, mss int, handshake time.Duration) *smallWriter {
	return &smallWriter{Conn: conn, piece: mss - tcpOptions, roundTrip: min(handshake, maxRoundTrip)}
}

func (w *smallWriter) Write(b []byte) (written int, err error) {
	for written < len(b) && err == nil {
		time.Sleep(w.reserve())
		var n int
		n, err = w.Conn.Write(b[written:min(written+w.piece, len(b))])
		written += n
	}
	return written, err
}

// reserve takes the next turn to write a piece, and returns the wait for it.
func (w *smallWriter) reserve() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	const last = piecesPerRoundTrip - 1
	wait := max(0, time.Until(w.recent[last].Add(pieceGap)), time.Until(w.recent[0].Add(w.roundTrip)))
	copy(w.recent[:], w.recent[1:])
	w.recent[last] = time.Now().Add(wait)
	return wait
}

// SetLinger is that of the connection, if it has one.
func (w *smallWriter) SetLinger(seconds int) error {
	if tcp, ok := w.Conn.(interface{ SetLinger(int) error }); ok {
		return tcp.SetLinger(seconds)
	}
	return nil
}
