// Package message reads and writes SIP messages (RFC 3261 clause 7), their headers and their bodies.
//
// Headers stay text until they are asked for, so a message is passed on exactly as it came.
package message

import (
	"slices"
	"strconv"
	"strings"
)

// Header is one header line. A compact name is stored in its long form.
type Header struct{ Name, Value string }

// Message is a request, which has a Method, or a response, which has a Status.
type Message struct {
	Method, URI string
	Status      int
	Reason      string
	Headers     []Header // without Content-Length, which follows from Body
	Body        []byte
}

// IsRequest tells a request from a response.
func (m *Message) IsRequest() bool { return m.Method != "" }

// Success reports a 2xx response.
func (m *Message) Success() bool { return m.Status/100 == 2 }

// Get returns the first header of that name, or "".
func (m *Message) Get(name string) string {
	for _, h := range m.Headers {
		if h.is(name) {
			return h.Value
		}
	}
	return ""
}

// Lines returns each header of that name whole.
func (m *Message) Lines(name string) []string {
	var lines []string
	for _, h := range m.Headers {
		if h.is(name) {
			lines = append(lines, h.Value)
		}
	}
	return lines
}

// List returns the elements of a comma-separated header, over all its lines.
func (m *Message) List(name string) []string {
	var list []string
	for _, h := range m.Headers {
		if !h.is(name) {
			continue
		}
		for rest := h.Value; rest != ""; {
			var element string
			element, rest = cut(rest, ',')
			if element != "" {
				list = append(list, element)
			}
		}
	}
	return list
}

// Lists reports whether a comma-separated header has the token.
func (m *Message) Lists(name, token string) bool {
	return slices.ContainsFunc(m.List(name), func(e string) bool { return strings.EqualFold(e, token) })
}

// Add appends a header line for each value that is not empty.
func (m *Message) Add(name string, values ...string) {
	for _, value := range values {
		if value != "" {
			m.Headers = append(m.Headers, Header{name, value})
		}
	}
}

// Set replaces the headers of that name.
func (m *Message) Set(name, value string) {
	m.Del(name)
	m.Add(name, value)
}

// Del removes the headers of that name.
func (m *Message) Del(name string) {
	m.Headers = slices.DeleteFunc(m.Headers, func(h Header) bool { return h.is(name) })
}

// Clone returns a copy whose headers can be changed without changing m's. The body is shared.
func (m *Message) Clone() *Message {
	c := *m
	c.Headers = append(make([]Header, 0, len(m.Headers)+1), m.Headers...) // with room for a Via
	return &c
}

// Summary names the message in a few words, such as "INVITE" or "200 OK".
func (m *Message) Summary() string {
	if m.IsRequest() {
		return m.Method
	}
	return strconv.Itoa(m.Status) + " " + m.Reason
}

// Bytes writes the message. Control characters in a line become spaces, so no text can start another line.
func (m *Message) Bytes() []byte {
	b := make([]byte, 0, m.Size())
	if m.IsRequest() {
		b = appendLine(b, m.Method, " ", m.URI, " SIP/2.0")
	} else {
		b = appendLine(b, "SIP/2.0 ", strconv.Itoa(m.Status), " ", m.Reason)
	}
	for _, h := range m.Headers {
		b = appendLine(b, h.Name, ": ", h.Value)
	}
	b = appendLine(b, "Content-Length: ", strconv.Itoa(len(m.Body)))
	b = append(b, "\r\n"...)
	return append(b, m.Body...)
}

// Size is the length of Bytes, or a few bytes more.
func (m *Message) Size() int {
	size := len(m.Method) + len(m.URI) + len(m.Reason) + len(m.Body) + 48
	for _, h := range m.Headers {
		size += len(h.Name) + len(h.Value) + 4
	}
	return size
}

// appendLine writes the pieces as one line, with a space in place of each control character.
func appendLine(b []byte, pieces ...string) []byte {
	start := len(b)
	for _, piece := range pieces {
		b = append(b, piece...)
	}
	for i := start; i < len(b); i++ {
		if b[i] < ' ' || b[i] == 0x7f {
			b[i] = ' '
		}
	}
	return append(b, "\r\n"...)
}

func (h Header) is(name string) bool {
	return len(h.Name) == len(name) && strings.EqualFold(h.Name, name)
}
