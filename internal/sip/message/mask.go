package message

import (
	"bytes"
	"strings"
)

// Regular expressions would say what this file does in fewer words, but they add a quarter of a megabyte to every app.

const (
	whiteSpace = " \t\r\n\f"
	nameChars  = "abcdefghijklmnopqrstuvwxyz0123456789_.-:"
)

// Mask returns a copy of a message's bytes with its secrets overwritten: a digest, the keys of an IMS AKA challenge,
// a bearer token, an access token in a body, and a key in SDP. The length stays, and with it the Content-Length.
func Mask(data []byte) []byte {
	masked := bytes.Clone(data)
	text := lowerASCII(data)
	for _, secretAt := range []finder{digestParameterAt, credentialsAt, accessTokenAt, inlineKeyAt} {
		for rest := text; rest != ""; {
			value, ends := secretAt(rest)
			if ends == "" {
				rest = rest[1:]
				continue
			}
			length := strings.IndexAny(value, ends)
			if length < 0 {
				length = len(value)
			}
			copy(masked[len(text)-len(value):], strings.Repeat("x", length))
			rest = value[length:]
		}
	}
	return masked
}

// A finder looks at the start of a text in lower case. If a secret is introduced there, it returns the text from
// the secret on, and the characters that end it. Otherwise ends is empty.
type finder func(text string) (value, ends string)

// digestParameterAt finds the value in ` response="value"`.
func digestParameterAt(text string) (value, ends string) {
	if !strings.ContainsRune(whiteSpace+",", rune(text[0])) {
		return "", ""
	}
	for _, name := range []string{"response", "auts", "ck", "ik"} {
		if value, ok := cutWords(text[1:], name, "=", `"`); ok {
			return value, "\"\r\n"
		}
	}
	return "", ""
}

// credentialsAt finds the value in `authorization: bearer value`.
func credentialsAt(text string) (value, ends string) {
	for _, scheme := range []string{"bearer", "basic"} {
		if value, ok := cutWords(text, "authorization", ":", scheme); ok {
			return strings.TrimLeft(value, whiteSpace), "\r\n"
		}
	}
	return "", ""
}

// accessTokenAt finds the text of an element such as mcvideo-access-token, or of its first child.
func accessTokenAt(text string) (value, ends string) {
	if text[0] != '<' {
		return "", ""
	}
	attributes := strings.TrimLeft(text[1:], nameChars)
	name := text[1 : len(text)-len(attributes)]
	if !strings.Contains(name, "-access-token") {
		return "", ""
	}
	value = afterTag(attributes)
	isChild := len(value) > 1 && value[0] == '<' && !strings.ContainsRune("/!>", rune(value[1]))
	if isChild {
		value = afterTag(value)
	}
	return strings.TrimPrefix(value, "<![cdata["), "<]"
}

func afterTag(text string) string {
	_, content, _ := strings.Cut(text, ">")
	return strings.TrimLeft(content, whiteSpace)
}

// inlineKeyAt finds the key in an SDP crypto attribute (RFC 4568 6.1).
func inlineKeyAt(text string) (value, ends string) {
	if value, ok := strings.CutPrefix(text, "inline:"); ok {
		return value, whiteSpace + "|"
	}
	return "", ""
}

// cutWords returns what follows the words that a text begins with. White space may stand between them.
func cutWords(text string, words ...string) (rest string, ok bool) {
	for i, word := range words {
		if i > 0 {
			text = strings.TrimLeft(text, whiteSpace)
		}
		text, ok = strings.CutPrefix(text, word)
		if !ok {
			return "", false
		}
	}
	return text, true
}

// lowerASCII keeps every byte in its place, which strings.ToLower does not.
func lowerASCII(data []byte) string {
	lower := bytes.Clone(data)
	for i, c := range lower {
		if 'A' <= c && c <= 'Z' {
			lower[i] = c - 'A' + 'a'
		}
	}
	return string(lower)
}
