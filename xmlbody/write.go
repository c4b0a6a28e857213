package xmlbody

import "unicode/utf8"

// writer builds a document by appending, on one line.
type writer []byte

func newWriter(capacity int) writer {
	return append(make(writer, 0, capacity), `<?xml version="1.0" encoding="UTF-8"?>`...)
}

// markup appends strings as they are: constants only, never a caller's text.
func (w *writer) markup(parts ...string) {
	for _, part := range parts {
		*w = append(*w, part...)
	}
}

// text appends s escaped for content and attributes alike. What XML cannot carry becomes U+FFFD.
func (w *writer) text(s string) {
	done := 0
	for i, r := range s {
		if escaped := escape(r); escaped != "" {
			_, size := utf8.DecodeRuneInString(s[i:])
			w.markup(s[done:i], escaped)
			done = i + size
		}
	}
	w.markup(s[done:])
}

func escape(r rune) string {
	switch r {
	case '<':
		return "&lt;"
	case '>':
		return "&gt;"
	case '&':
		return "&amp;"
	case '"':
		return "&quot;"
	case '\t':
		return "&#9;"
	case '\n':
		return "&#10;"
	case '\r':
		return "&#13;"
	}
	// XML has no other control character, and no U+FFFE or U+FFFF. RuneError stands for invalid UTF-8.
	if r < ' ' || r == utf8.RuneError || r == 0xfffe || r == 0xffff {
		return string(utf8.RuneError)
	}
	return ""
}

// element appends an element of plain text, unless the text is empty.
func (w *writer) element(name, text string) {
	if text != "" {
		w.markup("<", name, ">")
		w.text(text)
		w.markup("</", name, ">")
	}
}

// attribute appends an attribute even if it is empty.
func (w *writer) attribute(name, value string) {
	w.markup(" ", name, `="`)
	w.text(value)
	w.markup(`"`)
}

func (w *writer) optionalAttribute(name, value string) {
	if value != "" {
		w.attribute(name, value)
	}
}
