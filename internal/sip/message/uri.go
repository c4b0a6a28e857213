package message

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// MaxURISize bounds an ID. It is what a control message's field can carry.
const MaxURISize = 255

// CheckURI says why uri cannot stand as a user's, a group's or a service's ID.
func CheckURI(uri string) error {
	scheme, rest, _ := strings.Cut(uri, ":")
	scheme = strings.ToLower(scheme)
	switch {
	case scheme != "sip" && scheme != "sips" && scheme != "tel", rest == "":
		return errors.New("want a sip:, sips: or tel: URI, such as sip:unit7@example.org")
	case len(uri) > MaxURISize:
		return errors.New("want a URI of at most 255 bytes")
	case strings.ContainsFunc(uri, needsEscape):
		return errors.New("want a URI in ASCII without spaces, quotes, angle brackets or control characters (write them as %XX)")
	case isList(rest):
		return errRunsOn
	case scheme != "tel" && Host(uri) == "":
		return errors.New("want a URI with a host, such as sip:unit7@example.org")
	}
	return nil
}

// CheckTypedURI is [CheckURI] for what a person has typed. It also refuses what is more likely a slip than an ID,
// such as a separator at the end. A server may still know a group by such an ID, so that must not stop a request.
func CheckTypedURI(uri string) error {
	if err := CheckURI(uri); err != nil {
		return err
	}
	scheme, rest, _ := strings.Cut(strings.ToLower(uri), ":")
	// The parser of sipgo takes any text for a host.
	hasOddHost := scheme != "tel" && strings.Trim(hostOrNumber(rest), "abcdefghijklmnopqrstuvwxyz0123456789-._:[]%") != ""
	if hasOddHost || hasScheme(rest) || strings.HasSuffix(rest, ";") || strings.HasSuffix(rest, ",") {
		return errRunsOn
	}
	return nil
}

var errRunsOn = errors.New("want one URI, with nothing after its host or number but parameters")

// isList reports whether what follows a scheme has taken in the next item of a list.
func isList(rest string) bool {
	pieces := strings.Split(strings.ReplaceAll(strings.ToLower(rest), ",", ";"), ";")
	return slices.ContainsFunc(pieces[1:], hasScheme) || strings.Contains(hostOrNumber(rest), ",")
}

func hasScheme(text string) bool {
	return strings.HasPrefix(text, "sip:") || strings.HasPrefix(text, "sips:") || strings.HasPrefix(text, "tel:")
}

// hostOrNumber drops the user, the parameters and the header fields from what follows a scheme.
func hostOrNumber(rest string) string {
	host := rest[strings.IndexByte(rest, '@')+1:]
	if end := strings.IndexAny(host, ";?"); end >= 0 {
		return host[:end]
	}
	return host
}

func needsEscape(r rune) bool { return r <= ' ' || r >= 0x7f || strings.ContainsRune(`<>"\`, r) }

// Host returns the host of a SIP URI, or "".
func Host(uri string) string { return parseURI(uri).Host }

// User returns the user part of a SIP URI, or "".
func User(uri string) string { return parseURI(uri).User }

// IsSecure reports a sips: URI.
func IsSecure(uri string) bool { return len(uri) > 5 && strings.EqualFold(uri[:5], "sips:") }

func parseURI(uri string) sip.Uri {
	var parsed sip.Uri
	if sip.ParseUri(uri, &parsed) != nil {
		return sip.Uri{}
	}
	return parsed
}

// Canonical returns the spelling that equal IDs share (RFC 3261 19.1.4, RFC 3966 4), for use as a key.
// The result names the same resource.
func Canonical(uri string) string {
	scheme, rest, ok := strings.Cut(strings.TrimSpace(uri), ":")
	if !ok {
		return uri
	}
	scheme = strings.ToLower(scheme)
	switch scheme {
	case "sip", "sips":
		hostStart := strings.LastIndexByte(rest, '@') + 1
		return scheme + ":" + unescapeUnreserved(rest[:hostStart]) + sortParams(strings.ToLower(rest[hostStart:]))
	case "tel":
		number, _, _ := strings.Cut(rest, ";")
		if strings.Trim(number, "+0123456789-.()") != "" {
			return "tel:" + rest // not a number: some operators name groups so
		}
		digits := strings.NewReplacer("-", "", ".", "", "(", "", ")", "").Replace(number)
		return "tel:" + digits + sortParams(strings.ToLower(rest[len(number):]))
	}
	return scheme + ":" + rest
}

// SameURI reports whether two IDs name the same user or group.
func SameURI(a, b string) bool { return a == b || Canonical(a) == Canonical(b) }

func sortParams(s string) string {
	if strings.Count(s, ";") < 2 {
		return s
	}
	pieces := strings.Split(s, ";")
	slices.Sort(pieces[1:])
	return strings.Join(pieces, ";")
}

// unescapeUnreserved decodes each %XX that stands for an unreserved character, and puts the rest in upper case.
func unescapeUnreserved(s string) string {
	if !strings.Contains(s, "%") {
		return s
	}
	var b strings.Builder
	for i := 0; i < len(s); i++ {
		if s[i] != '%' || i+2 >= len(s) {
			b.WriteByte(s[i])
			continue
		}
		escape := strings.ToUpper(s[i : i+3])
		if plain, err := url.PathUnescape(escape); err == nil && url.QueryEscape(plain) == plain {
			escape = plain
		}
		b.WriteString(escape)
		i += 2
	}
	return b.String()
}
