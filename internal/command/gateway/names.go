package gateway

import (
	"cmp"
	"net/url"
	"strings"
	"time"
)

// maxNameBytes bounds the part of a file's name that comes from a user's ID.
const maxNameBytes = 120

// name is the sender's ID, or a word in its place if the server has not given one.
func (o origin) name() string { return cmp.Or(o.user, "unknown") }

// escape percent-encodes all but the unreserved characters of RFC 3986.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// fileStem names a recording so that names sort by time, and are safe on any system and in any shell. The notes have
// the exact ID.
func fileStem(start time.Time, user string) string {
	safe := strings.Map(func(r rune) rune {
		isLetter := (r >= 'a' && r <= 'z') || (r >= 'A' && r <= 'Z')
		if isLetter || strings.ContainsRune("0123456789.-", r) {
			return r
		}
		return '_'
	}, user)
	return start.UTC().Format("20060102T150405.000Z") + "-" + safe[:min(len(safe), maxNameBytes)]
}
