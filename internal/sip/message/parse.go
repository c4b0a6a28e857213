package message

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// Limits on one message.
const (
	MaxHeaderSize = 32 << 10
	MaxHeaders    = 256
	MaxBodySize   = 256 << 10
)

// Error says what is wrong with a message, and which status refuses it. It never quotes the message,
// which may hold a token.
type Error struct {
	Status int
	Reason string
}

func (e *Error) Error() string { return "SIP message: " + e.Reason }

func malformed(reason string) *Error { return &Error{Status: 400, Reason: reason} }

// Parse reads a datagram. With an error it also returns the message, if enough is there to refuse it.
func Parse(data []byte) (*Message, error) {
	data = bytes.TrimLeft(data, "\r\n")
	m, headSize, bodySize, err := parseHead(data)
	if err != nil {
		return m, err
	}
	body := data[headSize:]
	if bodySize > len(body) {
		return m, malformed("Body Shorter Than Content-Length")
	}
	if bodySize >= 0 {
		body = body[:bodySize]
	}
	if len(body) > 0 {
		m.Body = bytes.Clone(body)
	}
	return m, m.check()
}

// parseHead reads the start line and the headers. bodySize is -1 without a Content-Length.
func parseHead(data []byte) (m *Message, headSize, bodySize int, err error) {
	// With no typed headers, sipgo splits and unfolds the lines and leaves their values as they are.
	parser := sip.NewParser(sip.WithHeadersParsers(nil))
	parsed, headSize, parseErr := parser.ParseHeaders(data[:min(len(data), MaxHeaderSize)], false)
	var headers []sip.Header
	switch p := parsed.(type) {
	case *sip.Request:
		line, _, _ := bytes.Cut(data, []byte("\r\n"))
		uri := bytes.Split(line, []byte(" "))[1] // as it was written; sipgo has checked that it is there
		m = &Message{Method: string(p.Method), URI: string(uri)}
		headers = p.Headers()
		if !strings.EqualFold(p.SipVersion, "SIP/2.0") {
			err = &Error{Status: 505, Reason: StatusText(505)}
		}
	case *sip.Response:
		m = &Message{Status: p.StatusCode, Reason: p.Reason}
		headers = p.Headers()
	}
	if m == nil || (!m.IsRequest() && !isStatus(m.Status)) {
		return nil, 0, 0, malformed("Bad Start Line")
	}
	bodySize, lengthErr := m.takeHeaders(headers[:min(len(headers), MaxHeaders)])
	switch {
	case len(headers) > MaxHeaders, parseErr != nil && len(data) > MaxHeaderSize:
		err = &Error{Status: 513, Reason: "Headers Too Large"}
	case parseErr != nil:
		err = malformed("Bad Header Line")
	case lengthErr != nil:
		err = lengthErr
	}
	return m, headSize, bodySize, err
}

func isStatus(code int) bool { return code >= 100 && code <= 699 }

// takeHeaders stores the headers in m, except Content-Length, whose value it returns.
func (m *Message) takeHeaders(headers []sip.Header) (bodySize int, err error) {
	bodySize = -1
	m.Headers = make([]Header, 0, len(headers))
	for _, parsed := range headers {
		h := Header{longName(parsed.Name()), parsed.Value()}
		if !h.is("Content-Length") {
			m.Headers = append(m.Headers, h)
			continue
		}
		size, convErr := strconv.ParseUint(h.Value, 10, 63)
		switch {
		case convErr == nil && size > MaxBodySize:
			err = &Error{Status: 413, Reason: StatusText(413)}
		case convErr != nil, bodySize >= 0 && bodySize != int(size):
			err = malformed("Bad Content-Length")
		default:
			bodySize = int(size)
		}
	}
	return bodySize, err
}

// check looks for the headers that every message has (RFC 3261 8.1.1).
func (m *Message) check() error {
	_, method := m.CSeq()
	switch {
	case m.Via().Host == "":
		return malformed("Bad Via")
	case m.CallID() == "":
		return malformed("Missing Call-ID")
	case m.From().URI == "":
		return malformed("Bad From")
	case m.To().URI == "":
		return malformed("Bad To")
	case method == "", m.IsRequest() && method != m.Method:
		return malformed("Bad CSeq")
	}
	return nil
}

// longName expands a compact header name (RFC 3261 7.3.3 and the IANA registry).
func longName(name string) string {
	if len(name) != 1 {
		return name
	}
	const letters = "abcdefijklmorstuvx"
	names := [len(letters)]string{
		"Accept-Contact", "Referred-By", "Content-Type", "Request-Disposition", "Content-Encoding", "From",
		"Call-ID", "Reject-Contact", "Supported", "Content-Length", "Contact", "Event", "Refer-To", "Subject",
		"To", "Allow-Events", "Via", "Session-Expires",
	}
	if i := strings.Index(letters, strings.ToLower(name)); i >= 0 {
		return names[i]
	}
	return name
}
