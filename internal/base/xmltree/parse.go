package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// Limits bound a document. Size and Depth are required. If Elements or Tokens is 0, only Size bounds it.
type Limits struct {
	Size     int // bytes
	Depth    int // elements inside one another
	Elements int // elements in all
	Tokens   int // tags, runs of text, comments and processing instructions in all
}

// LimitError reports a document that is over one of its Limits.
type LimitError struct {
	Limit int
	Unit  string // what is counted, in the plural
}

func (e *LimitError) Error() string { return fmt.Sprintf("over the limit of %d %s", e.Limit, e.Unit) }

// ErrRoot reports a document that has no root element, or something beside it.
var ErrRoot = errors.New("there must be one root element, with nothing beside it")

// Parse returns a document's root, for a caller that reads values from it. It takes UTF-8, UTF-16 and
// ISO-8859-1, and resolves prefixes to namespaces.
func Parse(data []byte, limits Limits) (*Element, error) {
	if len(data) > limits.Size {
		return nil, &LimitError{limits.Size, "bytes"}
	}
	converted, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	p := parser{decoder: newDecoder(converted), limits: limits}
	return p.parse()
}

// ParseVerbatim returns a document's root, for a caller that rewrites or canonicalises its bytes. It
// keeps prefixes and all white space. Converting would move the offsets, so the bytes must be UTF-8
// whatever their label. Text beside the root, such as a byte order mark, is ignored.
func ParseVerbatim(data []byte, limits Limits) (*Element, error) {
	if len(data) > limits.Size {
		return nil, &LimitError{limits.Size, "bytes"}
	}
	p := parser{decoder: newDecoder(data), limits: limits, verbatim: true}
	return p.parse()
}

// RootName returns the local name of the root element, or "" if data does not begin as XML. It reads
// no further than the root's start tag.
func RootName(data []byte) string {
	converted, err := toUTF8(data)
	if err != nil {
		return ""
	}
	decoder := newDecoder(converted)
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return ""
		}
		switch token := token.(type) {
		case xml.StartElement:
			return token.Name.Local
		case xml.CharData:
			if !isBlank(token) {
				return ""
			}
		}
	}
}

// newDecoder reads data as UTF-8, whatever it declares. Converting at each declaration would let a
// document with many of them be converted many times.
func newDecoder(data []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return decoder
}

type parser struct {
	decoder  *xml.Decoder
	limits   Limits
	verbatim bool

	root       *Element
	besideRoot bool     // text or another element stands beside the root
	open       *Element // the innermost element whose end tag is still to come

	depth, elements, tokens int
}

func (p *parser) parse() (*Element, error) {
	for {
		start := p.offset()
		token, err := p.nextToken()
		if errors.Is(err, io.EOF) && p.open == nil {
			break
		}
		if err != nil {
			return nil, p.syntaxError() // the decoder's own message quotes the input
		}
		if err := p.add(token, start); err != nil {
			return nil, err
		}
	}
	if p.root == nil || p.besideRoot {
		return nil, ErrRoot
	}
	return p.root, nil
}

func (p *parser) nextToken() (xml.Token, error) {
	if p.verbatim {
		return p.decoder.RawToken()
	}
	return p.decoder.Token()
}

func (p *parser) offset() int { return int(p.decoder.InputOffset()) }

func (p *parser) syntaxError() error {
	line, column := p.decoder.InputPos()
	return fmt.Errorf("not well-formed at line %d, column %d", line, column)
}

// add puts a token, which began at the offset start, into the tree.
func (p *parser) add(token xml.Token, start int) error {
	p.tokens++
	if p.limits.Tokens > 0 && p.tokens > p.limits.Tokens {
		return &LimitError{p.limits.Tokens, "tags and runs of text"}
	}
	switch token := token.(type) {
	case xml.StartElement:
		return p.openElement(token, start)
	case xml.EndElement:
		return p.closeElement(token, start)
	case xml.CharData:
		p.addText(token)
	case xml.Directive:
		return errors.New("a DTD is not accepted")
	}
	return nil
}

func (p *parser) openElement(tag xml.StartElement, start int) error {
	p.elements++
	if p.limits.Elements > 0 && p.elements > p.limits.Elements {
		return &LimitError{p.limits.Elements, "elements"}
	}
	p.depth++
	if p.depth > p.limits.Depth {
		return &LimitError{p.limits.Depth, "levels"}
	}
	e := &Element{Name: tag.Name, Attr: tag.Attr, Parent: p.open, Start: start, ContentStart: p.offset()}
	switch {
	case p.open != nil:
		e.TextOffset = len(p.open.CharData)
		p.open.Children = append(p.open.Children, e)
	case p.root == nil:
		p.root = e
	default:
		p.besideRoot = true
	}
	p.open = e
	return nil
}

func (p *parser) closeElement(tag xml.EndElement, start int) error {
	// RawToken does not match end tags to start tags.
	if p.open == nil || tag.Name != p.open.Name {
		return p.syntaxError()
	}
	p.open.ContentEnd = start
	p.open.End = p.offset()
	p.open = p.open.Parent
	p.depth--
	return nil
}

func (p *parser) addText(text xml.CharData) {
	if p.open == nil {
		if !p.verbatim && !isBlank(text) {
			p.besideRoot = true
		}
		return
	}
	isIndentation := len(p.open.CharData) == 0 && isBlank(text)
	if isIndentation && !p.verbatim {
		return // keeping it would cost an allocation for most elements of an indented document
	}
	p.open.CharData = append(p.open.CharData, text...)
	p.open.TextRuns++
}
