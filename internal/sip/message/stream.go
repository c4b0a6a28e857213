package message

import (
	"bytes"
	"io"
	"slices"
)

// Reader cuts a TCP or TLS stream into messages (RFC 3261 18.3).
type Reader struct {
	src io.Reader
	buf []byte
}

// Frame is what came next on a stream: a message, or a keep-alive's line ends.
type Frame struct {
	Message *Message
	// Err is set for a message to refuse. The stream goes on unless Next returned an error too.
	Err error
	Raw []byte // valid until the next call
}

// Ping reports a keep-alive that wants a pong (RFC 5626 3.5.1).
func (f Frame) Ping() bool { return f.Message == nil && bytes.HasPrefix(f.Raw, []byte("\r\n\r\n")) }

// NewReader reads messages from src.
func NewReader(src io.Reader) *Reader { return &Reader{src: src} }

// Next waits for the next frame. After an error the stream's framing is lost.
func (r *Reader) Next() (Frame, error) {
	if len(r.buf) == 0 {
		if err := r.fill(); err != nil {
			return Frame{}, err
		}
	}
	if blank := len(r.buf) - len(bytes.TrimLeft(r.buf, "\r\n")); blank > 0 {
		return Frame{Raw: r.take(blank)}, nil
	}
	if err := r.fillHead(); err != nil {
		return Frame{}, err
	}
	m, headSize, bodySize, err := parseHead(r.buf)
	if err == nil && bodySize < 0 {
		err = malformed("Missing Content-Length")
	}
	if err != nil {
		return Frame{Message: m, Err: err, Raw: r.buf}, err
	}
	for len(r.buf) < headSize+bodySize {
		if err := r.fill(); err != nil {
			return Frame{}, err
		}
	}
	raw := r.take(headSize + bodySize)
	if bodySize > 0 {
		m.Body = bytes.Clone(raw[headSize:])
	}
	return Frame{Message: m, Err: m.check(), Raw: raw}, nil
}

// fillHead reads until the headers end or outgrow their limit.
func (r *Reader) fillHead() error {
	searched := 0
	for len(r.buf) <= MaxHeaderSize && !bytes.Contains(r.buf[searched:], []byte("\r\n\r\n")) {
		searched = max(0, len(r.buf)-3) // the empty line may be split between two reads
		if err := r.fill(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) fill() error {
	const idleSize = 2 << 10
	if len(r.buf) == 0 && cap(r.buf) > 4*idleSize {
		r.buf = nil // an idle connection keeps no large buffer
	}
	r.buf = slices.Grow(r.buf, idleSize)
	for {
		n, err := r.src.Read(r.buf[len(r.buf):cap(r.buf)])
		r.buf = r.buf[:len(r.buf)+n]
		if n > 0 {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) take(n int) []byte {
	taken := r.buf[:n]
	if n == len(r.buf) {
		r.buf = r.buf[:0]
	} else {
		r.buf = r.buf[n:]
	}
	return taken
}
