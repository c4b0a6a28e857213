package xmlsec

import (
	"encoding/xml"
	"strings"
)

func qualified(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}

// appendStartTag writes a start tag without its closing bracket.
func appendStartTag(b []byte, name xml.Name, attributes []xml.Attr) []byte {
	b = append(b, '<')
	b = append(b, qualified(name)...)
	for _, a := range attributes {
		b = append(b, ' ')
		b = append(b, qualified(a.Name)...)
		b = append(b, `="`...)
		b = appendEscaped(b, a.Value, inAttribute)
		b = append(b, '"')
	}
	return b
}

// The characters that canonical XML escapes.
const (
	inAttribute = "&<\"\t\n\r"
	inText      = "&<>\r"
)

// appendEscaped writes s with a reference in place of each character of special.
func appendEscaped(b []byte, s, special string) []byte {
	const characters = "&<>\"\t\n\r"
	references := [...]string{"&amp;", "&lt;", "&gt;", "&quot;", "&#x9;", "&#xA;", "&#xD;"}
	for {
		i := strings.IndexAny(s, special)
		if i < 0 {
			return append(b, s...)
		}
		b = append(b, s[:i]...)
		b = append(b, references[strings.IndexByte(characters, s[i])]...)
		s = s[i+1:]
	}
}
