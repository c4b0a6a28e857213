package xmlsec

import (
	"cmp"
	"encoding/xml"
	"maps"
	"slices"
)

const (
	inclusiveC14N = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
	exclusiveC14N = "http://www.w3.org/2001/10/xml-exc-c14n#"
)

// appendCanonical writes n as Canonical XML 1.0 or its exclusive form, without comments. written has
// the namespaces that n's ancestors in the output declare. It omits what a SignedInfo has no use for:
// processing instructions, inherited xml: attributes and prefix lists. With those a signature fails.
func appendCanonical(b []byte, n *node, exclusive bool, written map[string]string) []byte {
	if n.isText() {
		return appendEscaped(b, n.text, inText)
	}
	var declarations, attributes []xml.Attr
	scope := map[string]string{}
	maps.Copy(scope, written)
	for _, prefix := range n.prefixes(exclusive, written == nil) {
		if uri := n.namespace(prefix); uri != scope[prefix] {
			scope[prefix] = uri
			name := xml.Name{Space: "xmlns", Local: prefix}
			if prefix == "" {
				name = xml.Name{Local: "xmlns"}
			}
			declarations = append(declarations, xml.Attr{Name: name, Value: uri})
		}
	}
	for _, a := range n.Attr {
		if _, ok := declared(a); !ok {
			attributes = append(attributes, a)
		}
	}
	namespace := func(a xml.Attr) string {
		if a.Name.Space == "" {
			return ""
		}
		return n.namespace(a.Name.Space)
	}
	slices.SortFunc(attributes, func(a, b xml.Attr) int {
		return cmp.Or(cmp.Compare(namespace(a), namespace(b)), cmp.Compare(a.Name.Local, b.Name.Local))
	})
	b = append(appendOpening(b, n.Name, append(declarations, attributes...)), '>')
	for _, child := range n.children {
		b = appendCanonical(b, child, exclusive, scope)
	}
	return append(b, "</"+qualified(n.Name)+">"...)
}

// prefixes lists, in order, those that n uses and, if not exclusive, those that it declares or, as
// the first element written, inherits.
func (n *node) prefixes(exclusive, first bool) []string {
	list := []string{n.Name.Space}
	for _, a := range n.Attr {
		if _, ok := declared(a); !ok && a.Name.Space != "" {
			list = append(list, a.Name.Space)
		}
	}
	for e := n; e != nil && !exclusive && (first || e == n); e = e.parent {
		for _, a := range e.Attr {
			if prefix, ok := declared(a); ok {
				list = append(list, prefix)
			}
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}
