// Package trace shows what a client or a server sent and received: as a capture that Wireshark reads, as
// named fields, and as a text ladder. It reads captures back too.
package trace

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mcvideo/mcvideo/client"
)

// Packet is one datagram, or one whole SIP message on a connection.
type Packet = client.Packet

// Printable escapes what a terminal would act on: control characters, line ends, marks that turn the
// direction of text, and bytes that are not UTF-8.
func Printable(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(text[:size])
		} else {
			quoted := strconv.Quote(text[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		text = text[size:]
	}
	return b.String()
}
