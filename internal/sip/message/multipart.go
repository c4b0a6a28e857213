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
	boundary, size := "mcvideo", 0
	for slices.ContainsFunc(parts, func(p Part) bool { return bytes.Contains(p.Data, []byte("--"+boundary)) }) {
		boundary = NewID()
	}
	for _, p := range parts {
		size += len(p.Data) + 160
	}
	b := make([]byte, 0, size)
	for _, p := range parts {
		b = appendText(b, "--", boundary)
		for _, h := range [...]Header{{"Content-Type", p.Type}, {"Content-Disposition", p.Disposition}, {"Content-ID", p.ID}} {
			if h.Value != "" {
				b = appendText(b, h.Name, ": ", h.Value)
			}
		}
		b = append(append(append(b, "\r\n"...), p.Data...), "\r\n"...)
	}
	m.Body = appendText(b, "--", boundary, "--")
	m.Add("Content-Type", "multipart/mixed;boundary="+boundary)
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
	if mediaType = strings.ToLower(mediaType); !strings.HasPrefix(mediaType, "multipart/") {
		return append(parts, Part{mediaType, entity.Get("Content-Disposition"), entity.Get("Content-ID"), entity.Body}), nil
	}
	delimiter := []byte("--" + params.Value("boundary"))
	_, rest, last, found := cutAtDelimiter(entity.Body, delimiter)
	if len(delimiter) == 2 || !found || last {
		return nil, malformed("Bad Multipart Boundary")
	}
	for !last {
		var raw []byte
		if raw, rest, last, found = cutAtDelimiter(rest, delimiter); !found {
			return nil, malformed("Unfinished Multipart Body")
		}
		var err error
		if parts, err = appendParts(parts, parseEntity(raw), depth+1); err != nil {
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
		if tail, ok := bytes.CutPrefix(line, delimiter); ok {
			if tail = bytes.TrimSpace(tail); len(tail) == 0 || string(tail) == "--" {
				before = bytes.TrimSuffix(b[:len(b)-len(rest)], []byte("\n"))
				return bytes.TrimSuffix(before, []byte("\r")), after, len(tail) > 0, true
			}
		}
	}
	return nil, nil, false, false
}

func parseEntity(raw []byte) *Message {
	entity := &Message{}
	for len(raw) > 0 && len(entity.Headers) < MaxHeaders {
		var line []byte
		if line, raw, _ = bytes.Cut(raw, []byte("\n")); len(bytes.TrimSpace(line)) == 0 {
			break
		}
		name, value, _ := strings.Cut(string(line), ":")
		if n := len(entity.Headers); n > 0 && (line[0] == ' ' || line[0] == '\t') && len(entity.Headers[n-1].Value) < MaxURISize {
			entity.Headers[n-1].Value += " " + string(bytes.TrimSpace(line))
			continue
		}
		entity.Headers = append(entity.Headers, Header{longName(strings.TrimSpace(name)), strings.TrimSpace(value)})
	}
	entity.Body = raw
	return entity
}
