package xmltree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// toUTF8 converts a document. A byte order mark overrides the declared encoding (XML 1.0 appendix F).
func toUTF8(data []byte) ([]byte, error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xef\xbb\xbf")):
		return data[3:], nil
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return fromUTF16(data[2:], binary.BigEndian), nil
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return fromUTF16(data[2:], binary.LittleEndian), nil
	case isASCII(data):
		return data, nil
	}
	switch strings.ToLower(declaredEncoding(data)) {
	case "", "utf-8", "utf8", "us-ascii", "utf-16": // without its mark, "utf-16" is a wrong label
		return data, nil
	case "iso-8859-1", "iso_8859-1", "latin1":
		return fromLatin1(data), nil
	}
	return nil, errors.New("the declared encoding is none of UTF-8, UTF-16 and ISO-8859-1")
}

func isASCII(data []byte) bool {
	for _, c := range data {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func declaredEncoding(data []byte) string {
	declaration, _, _ := bytes.Cut(bytes.TrimSpace(data), []byte(">"))
	if !bytes.HasPrefix(declaration, []byte("<?xml")) {
		return ""
	}
	_, name, _ := bytes.Cut(declaration, []byte("encoding"))
	name = bytes.TrimLeft(name, "=\"' \t\r\n")
	return string(name[:max(bytes.IndexAny(name, `"'`), 0)])
}

func fromLatin1(data []byte) []byte {
	out := make([]byte, 0, len(data)+len(data)/8)
	for _, c := range data {
		out = utf8.AppendRune(out, rune(c))
	}
	return out
}

func fromUTF16(data []byte, order binary.ByteOrder) []byte {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return []byte(string(utf16.Decode(units)))
}
