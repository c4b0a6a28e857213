package xmlbody

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
)

// element is a node of a parsed document. A nil element stands for one that is absent: it has no
// children, attributes or text, so a path can be followed without a check at each step.
type element struct {
	name, namespace string
	attributes      []xml.Attr
	content         []byte
	children        []*element
}

func malformed(root, format string, args ...any) error {
	return fmt.Errorf("%w in <%s>: %s", ErrMalformed, root, fmt.Sprintf(format, args...))
}

func tooLarge(root string, limit int, unit string) error {
	return fmt.Errorf("%w: <%s> has more than %d %s", ErrTooLarge, root, limit, unit)
}

// parse reads a whole document, whose root element must have the given local name.
func parse(data []byte, root string, maxSize int) (*element, error) {
	if len(data) > maxSize {
		return nil, tooLarge(root, maxSize, "bytes")
	}
	decoder, err := newDecoder(data)
	if err != nil {
		return nil, malformed(root, "%v", err)
	}
	document := new(element)
	open := append(make([]*element, 0, 8), document)
	for count := 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil { // the decoder's own message quotes the input
			line, column := decoder.InputPos()
			return nil, malformed(root, "not well-formed at line %d, column %d", line, column)
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			if count++; count > MaxElements {
				return nil, tooLarge(root, MaxElements, "elements")
			}
			if len(open) > MaxDepth {
				return nil, tooLarge(root, MaxDepth, "levels")
			}
			child := &element{name: token.Name.Local, namespace: token.Name.Space, attributes: token.Attr}
			parent.children = append(parent.children, child)
			open = append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if len(parent.content) > 0 || !isBlank(token) {
				parent.content = append(parent.content, token...)
			}
		case xml.Directive:
			return nil, malformed(root, "a DTD is not accepted")
		}
	}
	if len(document.children) != 1 || document.children[0].name != root || len(document.content) > 0 {
		return nil, malformed(root, "that element must be the root, with nothing beside it")
	}
	return document.children[0], nil
}

const whitespace = " \t\r\n"

func isBlank(text []byte) bool { return len(bytes.TrimLeft(text, whitespace)) == 0 }

// find returns the first element at a path of local names.
func (e *element) find(path ...string) *element {
	for found := range e.all(path...) {
		return found
	}
	return nil
}

// all yields every element at a path of local names, in the document's order.
func (e *element) all(path ...string) iter.Seq[*element] {
	return func(yield func(*element) bool) {
		if e != nil {
			e.walk(path, yield)
		}
	}
}

func (e *element) walk(path []string, yield func(*element) bool) bool {
	if len(path) == 0 {
		return yield(e)
	}
	for _, child := range e.children {
		if child.name == path[0] && !child.walk(path[1:], yield) {
			return false
		}
	}
	return true
}

func (e *element) attribute(name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.attributes {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

func (e *element) text() string {
	if e == nil {
		return ""
	}
	return string(bytes.Trim(e.content, whitespace))
}

// encrypted tells whether the content is XML Encryption's, and so not the value that it stands for.
func (e *element) encrypted() bool {
	return e.attribute("type") == "Encrypted" || e.find("EncryptedData") != nil
}

// values converts elements' text and keeps the first error, so that a parser reads as a list of fields.
type values struct {
	root string
	err  error
}

func (v *values) fail(name, want string) {
	if v.err == nil {
		v.err = malformed(v.root, "<%s> must have %s", name, want)
	}
}

func (v *values) flag(e *element) Flag {
	flag, ok := parseFlag(e.text())
	if !ok {
		v.fail(e.name, "true or false")
	}
	return flag
}

// number returns 0 for an element that is absent.
func (v *values) number(e *element, bits int) int {
	if e == nil {
		return 0
	}
	n, err := strconv.ParseInt(e.text(), 10, bits+1)
	if err != nil || n < 0 {
		v.fail(e.name, fmt.Sprintf("a number from 0 to %d", int64(1)<<bits-1))
		return 0
	}
	return int(n)
}

func (v *values) required(e *element, attribute string) string {
	value := e.attribute(attribute)
	if value == "" {
		v.fail(e.name, "the attribute "+attribute)
	}
	return value
}
