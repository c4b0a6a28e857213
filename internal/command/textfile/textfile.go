// Package textfile reads what a person has typed, in any of the ways that editors save it.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxSize bounds the files that are read whole: settings, secrets, certificates and documents.
const maxSize = 16 << 20

// ReadBytes reads a file whose format says how it is encoded.
func ReadBytes(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxSize>>20)
	}
	return data, err
}

// Read returns a file's text with LF for each line end. Its errors quote nothing of the file.
func Read(path string) (string, error) {
	saved, err := ReadBytes(path)
	if err != nil {
		return "", err
	}
	text := Normalise(saved)
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%s is not text in UTF-8: save it as that", path)
	}
	return text, nil
}

// Normalise is what [Read] makes of a file's bytes, without the check that they are text.
func Normalise(saved []byte) string {
	data, _ := io.ReadAll(Decode(bytes.NewReader(saved))) // neither can fail: broken UTF-16 becomes U+FFFD
	return strings.NewReplacer("\ufeff", "", "\r\n", "\n", "\r", "\n").Replace(string(data))
}

// Decode turns UTF-16 with a byte order mark into UTF-8, and leaves other bytes as they are.
func Decode(in io.Reader) io.Reader {
	return transform.NewReader(in, unicode.BOMOverride(transform.Nop))
}

// StartsCurly reports whether text begins with a quotation mark that a word processor puts in place of a straight one.
func StartsCurly(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("“”„‘’‚«»", first)
}
