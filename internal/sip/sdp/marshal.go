package sdp

import (
	"cmp"
	"encoding/base64"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
)

// The attribute that carries a MIKEY message, and the start of its value (RFC 4567).
const (
	keyAttribute = "key-mgmt"
	keyProtocol  = "mikey "
)

// writer collects the lines of a description.
type writer struct{ body []byte }

// line writes the pieces as one line. Those that are a user's or a peer's text have been through plain or token.
func (w *writer) line(pieces ...string) {
	for _, piece := range pieces {
		w.body = append(w.body, piece...)
	}
	w.body = append(w.body, "\r\n"...)
}

// lineOf writes a line that has a value, and nothing if the value is empty.
func (w *writer) lineOf(start, value string) {
	if value != "" {
		w.line(start, value)
	}
}

func decimal[T uint8 | uint16 | uint32 | uint64](n T) string {
	return strconv.FormatUint(uint64(n), 10)
}

// Marshal writes the description, with its lines in the order of RFC 8866 5. No text in it can start a line or a
// field of its own.
func (d Description) Marshal() []byte {
	const usualSize = 1536
	w := &writer{body: make([]byte, 0, usualSize)}
	w.line("v=0")
	w.line("o=- ", decimal(d.ID), " ", decimal(d.Version), " ", connection(cmp.Or(d.Origin, netip.IPv4Unspecified()), ""))
	w.line("s=-")
	oneAddress := len(d.Media) > 0
	for _, m := range d.Media {
		oneAddress = oneAddress && m.Addr == d.Media[0].Addr && m.Host == d.Media[0].Host
	}
	if oneAddress {
		w.lineOf("c=", connection(d.Media[0].Addr, d.Media[0].Host))
	}
	if total, complete := totalKilobits(d.Media); complete && total > 0 {
		Bandwidth{AS: &total}.describe(w)
	}
	w.line("t=0 0")
	if len(d.KeyMessage) > 0 {
		w.line("a=", keyAttribute, ":", keyProtocol, base64.StdEncoding.EncodeToString(d.KeyMessage))
	}
	for _, m := range d.Media {
		w.line("m=", token(m.Type), " ", decimal(m.Port), " ", token(m.Proto), " ", m.formatList())
		w.lineOf("i=", plain(m.Title))
		if !oneAddress {
			w.lineOf("c=", connection(m.Addr, m.Host))
		}
		m.Bandwidth.describe(w)
		m.describeAttributes(w)
	}
	return w.body
}

// formatList is the end of the m= line.
func (m Media) formatList() string {
	formats := make([]string, 0, 8)
	for _, t := range m.Tokens {
		formats = append(formats, token(t))
	}
	for _, f := range m.Formats {
		formats = append(formats, decimal(f.PayloadType))
	}
	if m.Control != nil {
		formats = append(formats, controlFormat)
	}
	return strings.Join(formats, " ")
}

func (m Media) describeAttributes(w *writer) {
	m.describeConfigurations(w)
	for _, f := range m.Formats {
		f.describe(w)
	}
	m.describeRateFeedback(w)
	m.Orientation.describe(w)
	if m.Control != nil {
		w.lineOf("a=fmtp:"+controlFormat+" ", m.Control.String())
	}
	switch {
	case m.RTCPPort != 0 && m.RTCPAddr.IsValid():
		w.line("a=rtcp:", decimal(m.RTCPPort), " ", connection(m.RTCPAddr, ""))
	case m.RTCPPort != 0:
		w.line("a=rtcp:", decimal(m.RTCPPort))
	}
	if m.RTCPMux {
		w.line("a=rtcp-mux")
	}
	if m.SSRC != 0 {
		w.line("a=ssrc:", decimal(m.SSRC), " cname:", token(m.CNAME))
	}
	if m.carriesRTP() || m.Direction != SendRecv {
		w.line("a=", m.Direction.String())
	}
}

func (f Format) describe(w *writer) {
	payloadType := decimal(f.PayloadType)
	add := func(wanted bool, name, value string) {
		if wanted {
			w.line("a=", name, ":", payloadType, " ", value)
		}
	}
	params := plain(f.Params)
	add(f.Encoding != "", "rtpmap", f.rtpmap())
	add(params != "", "fmtp", params)
	add(f.NACK, "rtcp-fb", feedbackNACK)
	add(f.PLI, "rtcp-fb", feedbackPLI)
	add(f.FIR, "rtcp-fb", feedbackFIR)
}

func (f Format) rtpmap() string {
	if f.Channels != 0 {
		return token(f.Encoding) + "/" + decimal(f.ClockRate) + "/" + decimal(f.Channels)
	}
	return token(f.Encoding) + "/" + decimal(f.ClockRate)
}

// connection is the value of a c= line, or "" if there is neither an address nor a host name.
func connection(addr netip.Addr, host string) string {
	addr = addr.Unmap().WithZone("")
	switch {
	case addr.Is6():
		return "IN IP6 " + addr.String()
	case addr.Is4():
		return "IN IP4 " + addr.String()
	case host != "":
		return "IN IP4 " + token(host)
	}
	return ""
}

// plain replaces control characters with spaces, so that text can neither start a line nor send escape
// codes to a terminal.
func plain(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
}

// token replaces all but visible ASCII with underscores, so that text stays one field of its line.
func token(text string) string {
	return strings.Map(func(r rune) rune {
		if notVisible(r) {
			return '_'
		}
		return r
	}, text)
}

func notVisible(r rune) bool { return r <= ' ' || r > '~' }
