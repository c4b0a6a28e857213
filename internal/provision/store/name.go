package store

import (
	"crypto/sha256"
	"fmt"
)

const maxFileName = 200 // bytes; file systems allow 255

// fileName gives each name a file of its own inside the directory. Capitals are escaped too, for
// file systems that ignore case.
func fileName(name string) string {
	var file []byte
	for i, c := range []byte(name) {
		plain := ('a' <= c && c <= 'z') || ('0' <= c && c <= '9') || c == '-' || c == '_'
		innerDot := c == '.' && i > 0 && i < len(name)-1
		if plain || innerDot {
			file = append(file, c)
		} else {
			file = fmt.Appendf(file, "%%%02x", c)
		}
	}
	if len(file) == 0 || len(file) > maxFileName {
		return fmt.Sprintf("%.100s+%x", file, sha256.Sum256([]byte(name)))
	}
	return string(file)
}
