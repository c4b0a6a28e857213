package simulation

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/textproto"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// shapes gathers the structure of SIP messages without their text, as the standard library's parsers see it:
// the names of headers, of digest parameters, of parts, and of XML elements and attributes.
type shapes struct {
	t *testing.T

	mu       sync.Mutex
	seen     map[string]bool
	boundary string // one that was used
}

func (s *shapes) watch(cfg client.Config) client.Config {
	cfg.Network = &device{host: cfg.Network.(*memnet.Host), observe: s.add, sipOnly: true}
	return cfg
}

func (s *shapes) compare(t *testing.T, want *shapes) {
	for shape := range s.seen {
		if !want.seen[shape] {
			t.Errorf("the text has made a message of a new shape: %s", shape)
		}
	}
	for shape := range want.seen {
		if !s.seen[shape] {
			t.Errorf("the text has done away with the messages of this shape: %s", shape)
		}
	}
}

func (s *shapes) add(p client.Packet) {
	s.mu.Lock()
	defer s.mu.Unlock()
	head, body, _ := bytes.Cut(p.Data, []byte("\r\n\r\n"))
	if bytes.ContainsAny(bytes.ReplaceAll(head, []byte("\r\n"), nil), "\r\n\x1b") {
		s.t.Errorf("a control character in %q", head)
	}
	reader := textproto.NewReader(bufio.NewReader(bytes.NewReader(p.Data)))
	start, _ := reader.ReadLine()
	headers, err := reader.ReadMIMEHeader()
	words := strings.Fields(start)
	if words[0] == "SIP/2.0" {
		words = words[1:]
	}
	shape := fmt.Sprint(words[0], strings.Fields(headers.Get("CSeq"))[1:])
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		shape += fmt.Sprint(" ", name, len(headers[name]))
	}
	values := regexp.MustCompile(`"(\\.|[^"\\])*"|\b[0-9a-f]{8}\b`)
	shape += values.ReplaceAllString(headers.Get("Authorization")+headers.Get("Proxy-Authorization"), "")
	inBody, bodyErr := s.ofBody(headers.Get("Content-Type"), bytes.NewReader(body))
	if err = errors.Join(err, bodyErr); err != nil {
		s.t.Errorf("%v in %q", err, p.Data)
	}
	s.seen[shape+inBody] = true
}

func (s *shapes) ofBody(contentType string, body io.Reader) (string, error) {
	kind, params, _ := mime.ParseMediaType(contentType) // there may be no body
	shape := " " + kind
	if strings.HasSuffix(kind, "+xml") {
		elements, err := ofXML(body)
		return shape + elements, err
	}
	if kind != "multipart/mixed" {
		return shape, nil
	}
	s.boundary = params["boundary"]
	for parts := multipart.NewReader(body, params["boundary"]); ; {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return shape, nil
		} else if err != nil {
			return shape, err
		}
		inPart, err := s.ofBody(part.Header.Get("Content-Type"), part)
		if shape += inPart; err != nil {
			return shape, err
		}
	}
}

func ofXML(body io.Reader) (shape string, _ error) {
	for decoder := xml.NewDecoder(body); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return shape, nil
		} else if err != nil {
			return shape, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			shape += fmt.Sprint("<", token.Name.Local, len(token.Attr))
		case xml.EndElement:
			shape += ">"
		case xml.Comment, xml.Directive:
			shape += "!"
		}
	}
}
