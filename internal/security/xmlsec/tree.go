package xmlsec

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// node is an element, or a run of text, with its place in the body. Names keep their prefixes in
// Space, as canonical XML needs them.
type node struct {
	xml.StartElement
	text     string
	parent   *node
	children []*node

	start, contentStart, contentEnd, end int
}

// parse returns the root element. Its errors give a place and never quote, since bodies hold tokens.
func parse(body []byte) (*node, error) {
	if len(body) > maxSize {
		return nil, malformed("%d bytes are over the limit of %d", len(body), maxSize)
	}
	decoder := xml.NewDecoder(bytes.NewReader(body))
	// Converting would move the offsets. Whatever the label, the bytes must be valid as UTF-8.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	document := &node{}
	open, depth, tokens := document, 0, 0
	for {
		start := int(decoder.InputOffset())
		token, err := decoder.RawToken()
		end := int(decoder.InputOffset())
		if errors.Is(err, io.EOF) && depth == 0 && len(document.children) == 1 {
			return document.children[0], nil
		} else if err != nil {
			return nil, malformed("not well formed at byte %d", end)
		}
		if tokens++; depth > maxDepth || tokens > maxTokens {
			return nil, malformed("over %d levels, or %d tags and runs of text", maxDepth, maxTokens)
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			child := &node{StartElement: token, parent: open, start: start, contentStart: end}
			open.children, open = append(open.children, child), child
		case xml.EndElement:
			if depth == 0 || token.Name != open.Name {
				return nil, malformed("a wrong end tag at byte %d", start)
			}
			open.contentEnd, open.end = start, end
			open, depth = open.parent, depth-1
		case xml.CharData:
			if depth > 0 {
				open.children = append(open.children, &node{text: string(token)})
			}
		case xml.Directive:
			return nil, malformed("a DTD is not allowed")
		}
	}
}

func (n *node) isText() bool { return n.Name.Local == "" }

// declared returns the prefix that an attribute binds, if it binds one.
func declared(a xml.Attr) (prefix string, ok bool) {
	if a.Name.Space == "xmlns" {
		return a.Name.Local, true
	}
	return "", a.Name == xml.Name{Local: "xmlns"}
}

// namespace returns what a prefix means at n.
func (n *node) namespace(prefix string) string {
	for ; n != nil; n = n.parent {
		for _, a := range n.Attr {
			if bound, ok := declared(a); ok && bound == prefix {
				return a.Value
			}
		}
	}
	return ""
}

// all returns the children with a local name. Like the methods below, it takes a nil node as empty.
func (n *node) all(name string) (found []*node) {
	if n != nil {
		for _, child := range n.children {
			if child.Name.Local == name {
				found = append(found, child)
			}
		}
	}
	return found
}

// only follows a path of local names, and gives nil unless each step has one match.
func (n *node) only(path ...string) *node {
	for _, name := range path {
		found := n.all(name)
		if len(found) != 1 {
			return nil
		}
		n = found[0]
	}
	return n
}

func (n *node) attribute(name string) string {
	if n != nil {
		for _, a := range n.Attr {
			if a.Name == (xml.Name{Local: name}) {
				return a.Value
			}
		}
	}
	return ""
}

func (n *node) content() string {
	var text strings.Builder
	for _, run := range n.all("") {
		text.WriteString(run.text)
	}
	return text.String()
}

func qualified(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}

// appendOpening writes a start tag but for its closing bracket.
func appendOpening(b []byte, name xml.Name, attributes []xml.Attr) []byte {
	b = append(append(b, '<'), qualified(name)...)
	for _, a := range attributes {
		b = append(append(append(b, ' '), qualified(a.Name)...), `="`...)
		b = append(appendEscaped(b, a.Value, inAttribute), '"')
	}
	return b
}

// What canonical XML escapes.
const (
	inAttribute = "&<\"\t\n\r"
	inText      = "&<>\r"
)

func appendEscaped(b []byte, s, special string) []byte {
	const characters = "&<>\"\t\n\r"
	references := [...]string{"&amp;", "&lt;", "&gt;", "&quot;", "&#x9;", "&#xA;", "&#xD;"}
	for {
		i := strings.IndexAny(s, special)
		if i < 0 {
			return append(b, s...)
		}
		b, s = append(append(b, s[:i]...), references[strings.IndexByte(characters, s[i])]...), s[i+1:]
	}
}
