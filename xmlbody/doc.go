// Package xmlbody reads and writes the XML bodies of MCVideo signalling (TS 24.281) and reads the
// configuration documents (TS 24.481, TS 24.484).
//
// Writing cannot fail: any string is escaped, and stays on one line, so it can change neither the
// document nor the MIME body around it. Reading takes any namespace prefix, a byte order mark,
// UTF-8, UTF-16 and ISO-8859-1, and skips elements that it does not know. It refuses a DTD, and its
// cost is linear in the input. Its errors name elements and never quote their content, which may be
// a token.
package xmlbody

import "errors"

// The limits on what is read.
const (
	MaxBodySize     = 64 << 10 // bytes of an mcvideo-info, location-info or poc-settings body
	MaxDocumentSize = 2 << 20  // bytes of anything else
	MaxDepth        = 32       // elements inside one another
	MaxElements     = 100_000  // elements in all
)

// Every error of a Parse function wraps one of these.
var (
	ErrMalformed = errors.New("malformed XML")
	ErrTooLarge  = errors.New("XML over a limit")
)
