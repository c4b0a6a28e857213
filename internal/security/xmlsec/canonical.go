package xmlsec

import (
	"cmp"
	"encoding/xml"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

const (
	inclusiveC14N = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
	exclusiveC14N = "http://www.w3.org/2001/10/xml-exc-c14n#"
)

// appendCanonical writes e as Canonical XML 1.0 or its exclusive form, without comments. inherited has
// the namespaces that e's ancestors in the output declare, and is nil for the first element written.
//
// It omits what a SignedInfo has no use for: processing instructions, inherited xml: attributes and
// prefix lists. A signature that depends on those fails.
func appendCanonical(b []byte, e *xmltree.Element, exclusive bool, inherited map[string]string) []byte {
	var declarations []xml.Attr
	scope := map[string]string{}
	maps.Copy(scope, inherited)
	for _, prefix := range prefixesToDeclare(e, exclusive, inherited == nil) {
		if uri := namespaceAt(e, prefix); uri != scope[prefix] {
			scope[prefix] = uri
			declarations = append(declarations, declaration(prefix, uri))
		}
	}
	b = appendStartTag(b, e.Name, append(declarations, sortedAttributes(e)...))
	b = append(b, '>')

	text := string(e.CharData)
	written := 0
	for _, child := range e.Children {
		b = appendEscaped(b, text[written:child.TextOffset], inText)
		written = child.TextOffset
		b = appendCanonical(b, child, exclusive, scope)
	}
	b = appendEscaped(b, text[written:], inText)
	return append(b, "</"+qualified(e.Name)+">"...)
}

// prefixesToDeclare returns, sorted, the prefixes that e uses. The inclusive form adds those that e
// declares and, if it is the first element written, those that its ancestors declare.
func prefixesToDeclare(e *xmltree.Element, exclusive, first bool) []string {
	prefixes := []string{e.Name.Space}
	for _, a := range e.Attr {
		if !isDeclaration(a) && a.Name.Space != "" {
			prefixes = append(prefixes, a.Name.Space)
		}
	}
	if !exclusive {
		prefixes = appendDeclaredPrefixes(prefixes, e)
	}
	if !exclusive && first {
		for ancestor := e.Parent; ancestor != nil; ancestor = ancestor.Parent {
			prefixes = appendDeclaredPrefixes(prefixes, ancestor)
		}
	}
	slices.Sort(prefixes)
	return slices.Compact(prefixes)
}

func appendDeclaredPrefixes(prefixes []string, e *xmltree.Element) []string {
	for _, a := range e.Attr {
		if isDeclaration(a) {
			prefixes = append(prefixes, declaredPrefix(a))
		}
	}
	return prefixes
}

// sortedAttributes returns the attributes that declare no namespace, by namespace and then by local name.
func sortedAttributes(e *xmltree.Element) []xml.Attr {
	namespace := func(a xml.Attr) string {
		if a.Name.Space == "" {
			return "" // the default namespace does not apply to attributes
		}
		return namespaceAt(e, a.Name.Space)
	}
	attributes := slices.DeleteFunc(slices.Clone(e.Attr), isDeclaration)
	slices.SortFunc(attributes, func(a, b xml.Attr) int {
		return cmp.Or(cmp.Compare(namespace(a), namespace(b)), cmp.Compare(a.Name.Local, b.Name.Local))
	})
	return attributes
}

// namespaceAt returns the namespace that a prefix is bound to at e.
func namespaceAt(e *xmltree.Element, prefix string) string {
	for ; e != nil; e = e.Parent {
		for _, a := range e.Attr {
			if isDeclaration(a) && declaredPrefix(a) == prefix {
				return a.Value
			}
		}
	}
	return ""
}

func isDeclaration(a xml.Attr) bool {
	return a.Name.Space == "xmlns" || a.Name == xml.Name{Local: "xmlns"}
}

// declaredPrefix returns the prefix that a declaration binds, which is "" for the default namespace.
func declaredPrefix(a xml.Attr) string {
	if a.Name.Space == "xmlns" {
		return a.Name.Local
	}
	return ""
}

func declaration(prefix, uri string) xml.Attr {
	if prefix == "" {
		return xml.Attr{Name: xml.Name{Local: "xmlns"}, Value: uri}
	}
	return xml.Attr{Name: xml.Name{Space: "xmlns", Local: prefix}, Value: uri}
}
