package xmlbody

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

func malformed(root, format string, args ...any) error {
	return fmt.Errorf("%w in <%s>: %s", ErrMalformed, root, fmt.Sprintf(format, args...))
}

func tooLarge(root string, limit int, unit string) error {
	return fmt.Errorf("%w: <%s> has more than %d %s", ErrTooLarge, root, limit, unit)
}

// parse reads a whole document, whose root element must have the given local name.
func parse(data []byte, root string, maxSize int) (*xmltree.Element, error) {
	e, err := xmltree.Parse(data, xmltree.Limits{Size: maxSize, Depth: MaxDepth, Elements: MaxElements})
	if over, ok := errors.AsType[*xmltree.LimitError](err); ok {
		return nil, tooLarge(root, over.Limit, over.Unit)
	}
	if err != nil && !errors.Is(err, xmltree.ErrRoot) {
		return nil, malformed(root, "%v", err)
	}
	if err != nil || e.Name.Local != root {
		return nil, malformed(root, "that element must be the root, with nothing beside it")
	}
	return e, nil
}

// isEncrypted tells whether an element's content is XML Encryption's, and so not the value that it
// stands for.
func isEncrypted(e *xmltree.Element) bool {
	return e.Attribute("type") == "Encrypted" || e.Find("EncryptedData") != nil
}

// values converts elements' text and keeps the first error, so that a parser reads as a list of fields.
type values struct {
	root string
	err  error
	// faults has each thing that is wrong, once, for a reader that goes on.
	faults []string
}

func (v *values) fail(name, want string) {
	v.addFault("<" + name + "> must have " + want)
}

func (v *values) addFault(fault string) {
	if v.err == nil {
		v.err = malformed(v.root, "%s", fault)
	}
	if !slices.Contains(v.faults, fault) {
		v.faults = append(v.faults, fault)
	}
}

func (v *values) flag(e *xmltree.Element) Flag {
	flag, ok := parseFlag(e.Text())
	if !ok {
		v.fail(e.Name.Local, "true or false")
	}
	return flag
}

// number returns 0 for an element that is absent.
func (v *values) number(e *xmltree.Element, bits int) int {
	if e == nil {
		return 0
	}
	return v.parseNumber(e.Name.Local, e.Text(), bits)
}

// parseNumber reads the text of the element or attribute name as an unsigned number of so many bits.
func (v *values) parseNumber(name, text string, bits int) int {
	n, err := strconv.ParseInt(text, 10, bits+1)
	if err != nil || n < 0 {
		v.fail(name, fmt.Sprintf("a number from 0 to %d", int64(1)<<bits-1))
		return 0
	}
	return int(n)
}

func (v *values) required(e *xmltree.Element, attribute string) string {
	value := e.Attribute(attribute)
	if value == "" {
		v.fail(e.Name.Local, "the attribute "+attribute)
	}
	return value
}
