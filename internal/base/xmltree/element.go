// Package xmltree reads XML into a tree of elements, within stated limits. It refuses a DTD, its cost
// is linear in the input, and its errors never quote the input, which may hold a token.
//
// It is used instead of a library such as beevik/etree because that neither limits the number of
// elements nor gives their byte offsets, which XML encryption needs.
package xmltree

import (
	"bytes"
	"encoding/xml"
	"iter"
	"strings"
)

// Element is an element of a parsed document. A nil Element stands for one that is absent: its methods
// find no children, attributes or text, so a path can be followed without a check at each step.
type Element struct {
	// The Space of the element's name and of its attributes' names is a namespace after Parse, and a
	// prefix after ParseVerbatim.
	Name xml.Name
	Attr []xml.Attr

	Parent   *Element // nil for the root
	Children []*Element

	// CharData is the text directly inside the element, joined from TextRuns runs. Parse leaves out
	// the blank runs at its start.
	CharData []byte
	TextRuns int
	// TextOffset is how many bytes of the parent's CharData come before the element.
	TextOffset int

	// After ParseVerbatim, input[Start:End] is the whole element and input[ContentStart:ContentEnd] is
	// what lies between its tags. For an empty-element tag, all but Start equal End.
	Start, ContentStart, ContentEnd, End int
}

// Find returns the first element at a path of local names, or nil.
func (e *Element) Find(path ...string) *Element {
	for found := range e.All(path...) {
		return found
	}
	return nil
}

// All yields every element at a path of local names, in the document's order.
func (e *Element) All(path ...string) iter.Seq[*Element] {
	return func(yield func(*Element) bool) {
		if e != nil {
			e.walk(path, yield)
		}
	}
}

func (e *Element) walk(path []string, yield func(*Element) bool) bool {
	if len(path) == 0 {
		return yield(e)
	}
	for _, child := range e.Children {
		if child.Name.Local != path[0] {
			continue
		}
		if !child.walk(path[1:], yield) {
			return false
		}
	}
	return true
}

// Attribute returns the value of the first attribute with a local name, in any namespace, or "". The
// declaration of a prefix is not such an attribute.
func (e *Element) Attribute(name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// Text returns the text directly inside the element, without the white space around it.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return string(bytes.Trim(e.CharData, whitespace))
}

// InnerText returns the element's Text followed by that of its descendants. It reads a value whether
// or not a wrapper, such as mcvideoURI, is around it.
func (e *Element) InnerText() string {
	if e == nil {
		return ""
	}
	var text strings.Builder
	text.WriteString(e.Text())
	for _, child := range e.Children {
		text.WriteString(child.InnerText())
	}
	return text.String()
}

const whitespace = " \t\r\n"

func isBlank(text []byte) bool { return len(bytes.TrimLeft(text, whitespace)) == 0 }
