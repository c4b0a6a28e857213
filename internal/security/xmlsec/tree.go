package xmlsec

import (
	"encoding/xml"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// parse returns the root element. Names keep their prefixes in Space, as canonical XML needs them.
func parse(body []byte) (*xmltree.Element, error) {
	root, err := xmltree.ParseVerbatim(body, xmltree.Limits{Size: maxSize, Depth: maxDepth, Tokens: maxTokens})
	if err != nil {
		return nil, malformed("%v", err)
	}
	return root, nil
}

// The look-ups below are stricter than the tree's own, so that a second element or a prefixed attribute
// of the same name cannot be taken for the one that is protected. They take a nil element as empty.

// only follows a path of local names, and returns nil unless each step has exactly one match.
func only(e *xmltree.Element, path ...string) *xmltree.Element {
	for _, name := range path {
		found := slices.Collect(e.All(name))
		if len(found) != 1 {
			return nil
		}
		e = found[0]
	}
	return e
}

// attribute returns the value of an attribute that has no prefix.
func attribute(e *xmltree.Element, name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.Attr {
		if a.Name == (xml.Name{Local: name}) {
			return a.Value
		}
	}
	return ""
}

// textAt returns the text of the only element at a path.
func textAt(e *xmltree.Element, path ...string) string { return only(e, path...).Text() }

// algorithmOf returns the Algorithm attribute of the only child with a local name.
func algorithmOf(e *xmltree.Element, child string) string {
	return attribute(only(e, child), "Algorithm")
}
