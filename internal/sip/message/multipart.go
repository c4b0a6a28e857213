package message

import (
	"bytes"
	"slices"
	"strings"
)

// Limits on a multipart body.
const (
	MaxParts     = 32
	MaxPartDepth = 3
)

// Part is a message's body, or one part of a multipart one.
type Part struct {
	Type        string // lower case, without parameters
	Disposition string // as written
	ID          string // the Content-ID, as written
	Data        []byte
}

// SetBody makes the parts the message's body, as multipart/mixed if there are several (RFC 5621).
func (m *Message) SetBody(parts ...Part) {
	m.Del("Content-Type")
	m.Del("Content-Disposition")
	switch len(parts) {
	case 0:
		m.Body = nil
		return
	case 1:
		m.Add("Content-Type", parts[0].Type)
		m.Add("Content-Disposition", parts[0].Disposition)
		m.Body = parts[0].Data
		return
	}
	boundary := boundaryFor(parts)
	size := 0
	for _, p := range parts {
		size += len(p.Data) + 160 // with room for the delimiter and the headers
	}
	b := make([]byte, 0, size)
	for _, p := range parts {
		b = appendLine(b, "--", boundary)
		for _, h := range [...]Header{{"Content-Type", p.Type}, {"Content-Disposition", p.Disposition}, {"Content-ID", p.ID}} {
			if h.Value != "" {
				b = appendLine(b, h.Name, ": ", h.Value)
			}
		}
		b = append(b, "\r\n"...)
		b = append(b, p.Data...)
		b = append(b, "\r\n"...)
	}
	m.Body = appendLine(b, "--", boundary, "--")
	m.Add("Content-Type", "multipart/mixed;boundary="+boundary)
}

// boundaryFor returns a boundary that none of the parts contains.
func boundaryFor(parts []Part) string {
	boundary := "mcvideo"
	for slices.ContainsFunc(parts, func(p Part) bool { return bytes.Contains(p.Data, []byte("--"+boundary)) }) {
		boundary = NewID()
	}
	return boundary
}

// Parts returns the parts of the body, those of nested multiparts too. They share the body's bytes.
func (m *Message) Parts() ([]Part, error) {
	if len(m.Body) == 0 {
		return nil, nil
	}
	if m.Get("Content-Type") == "" {
		return nil, malformed("Missing Content-Type")
	}
	return appendParts(nil, m, 0)
}

func appendParts(parts []Part, entity *Message, depth int) ([]Part, error) {
	if len(parts) == MaxParts || depth > MaxPartDepth {
		return nil, &Error{Status: 413, Reason: "Too Many Body Parts"}
	}
	mediaType, params := Split(entity.Get("Content-Type"))
	mediaType = strings.ToLower(mediaType)
	if !strings.HasPrefix(mediaType, "multipart/") {
		return append(parts, Part{mediaType, entity.Get("Content-Disposition"), entity.Get("Content-ID"), entity.Body}), nil
	}
	boundary := params.Value("boundary")
	delimiter := []byte("--" + boundary)
	_, rest, last, found := cutAtDelimiter(entity.Body, delimiter)
	if boundary == "" || !found || last {
		return nil, malformed("Bad Multipart Boundary")
	}
	for !last {
		var raw []byte
		raw, rest, last, found = cutAtDelimiter(rest, delimiter)
		if !found {
			return nil, malformed("Unfinished Multipart Body")
		}
		var err error
		parts, err = appendParts(parts, parseEntity(raw), depth+1)
		if err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// cutAtDelimiter splits b around its first delimiter line (RFC 2046 5.1.1). last marks the closing one.
func cutAtDelimiter(b, delimiter []byte) (before, after []byte, last, found bool) {
	for rest := b; len(rest) > 0; rest = after {
		var line []byte
		line, after, _ = bytes.Cut(rest, []byte("\n"))
		tail, ok := bytes.CutPrefix(line, delimiter)
		if !ok {
			continue
		}
		tail = bytes.TrimSpace(tail)
		last = string(tail) == "--"
		if len(tail) == 0 || last {
			// The line end before a delimiter belongs to the delimiter.
			before = bytes.TrimSuffix(b[:len(b)-len(rest)], []byte("\n"))
			return bytes.TrimSuffix(before, []byte("\r")), after, last, true
		}
	}
	return nil, nil, false, false
}

// parseEntity splits a body part into its headers and its content.
func parseEntity(raw []byte) *Message {
	entity := &Message{}
	for len(raw) > 0 && len(entity.Headers) < MaxHeaders {
		var line []byte
		line, raw, _ = bytes.Cut(raw, []byte("\n"))
		if len(bytes.TrimSpace(line)) == 0 {
			break
		}
		// Unfolding stops at a length, or each further line would copy an ever longer value.
		folded := line[0] == ' ' || line[0] == '\t'
		if n := len(entity.Headers); folded && n > 0 && len(entity.Headers[n-1].Value) < MaxURISize {
			entity.Headers[n-1].Value += " " + string(bytes.TrimSpace(line))
			continue
		}
		name, value, _ := strings.Cut(string(line), ":")
		entity.Headers = append(entity.Headers, Header{longName(strings.TrimSpace(name)), strings.TrimSpace(value)})
	}
	entity.Body = raw
	return entity
}
