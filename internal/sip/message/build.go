package message

import (
	"crypto/rand"
	"net/netip"
	"strconv"
	"strings"
)

// NewID returns an unguessable token for a tag, a branch or a Call-ID.
func NewID() string { return rand.Text()[:16] }

// NewRequest returns a request with the mandatory headers except Via (RFC 3261 8.1.1). from and to are
// header values.
func NewRequest(method, uri, from, to, callID string, sequence uint32) *Message {
	m := &Message{Method: method, URI: uri, Headers: make([]Header, 0, 16)}
	m.Add("Max-Forwards", "70")
	m.Add("From", from)
	m.Add("To", to)
	m.Add("Call-ID", callID)
	m.SetCSeq(sequence)
	return m
}

// SetCSeq numbers a request.
func (m *Message) SetCSeq(sequence uint32) {
	m.Set("CSeq", strconv.FormatUint(uint64(sequence), 10)+" "+m.Method)
}

// NewResponse answers req (RFC 3261 8.2.6). The tag goes into a To that has none.
func NewResponse(req *Message, status int, tag string) *Message {
	res := &Message{Status: status, Reason: StatusText(status), Headers: make([]Header, 0, 12)}
	mayCreateDialog := status > 100 && status < 300
	for _, h := range req.Headers {
		switch {
		case h.is("To") && status > 100 && ParseAddress(h.Value).Tag() == "":
			res.Add("To", h.Value+";tag="+tag)
		case h.is("Via"), h.is("From"), h.is("To"), h.is("Call-ID"), h.is("CSeq"),
			h.is("Record-Route") && mayCreateDialog:
			res.Headers = append(res.Headers, h)
		}
	}
	return res
}

// Sibling returns the CANCEL or the ACK that belongs to an INVITE's own transaction (RFC 3261 9.1, 17.1.1.3).
func Sibling(invite *Message, method, to string) *Message {
	sequence, _ := invite.CSeq()
	m := NewRequest(method, invite.URI, invite.Get("From"), to, invite.CallID(), sequence)
	m.PushVia(invite.Get("Via"))
	m.Add("Route", invite.Lines("Route")...)
	return m
}

// PushVia puts a Via above all headers.
func (m *Message) PushVia(value string) {
	m.Headers = append(m.Headers, Header{})
	copy(m.Headers[1:], m.Headers)
	m.Headers[0] = Header{"Via", value}
}

// MarkSource notes in the top Via where a request came from (RFC 3261 18.2.1, RFC 3581).
func (m *Message) MarkSource(source netip.AddrPort) {
	via := m.Via()
	addr := source.Addr().WithZone("").String()
	port, wantsPort := via.Params.Get("rport")
	if !wantsPort && strings.Trim(via.Host, "[]") == addr {
		return
	}
	for i, h := range m.Headers {
		if !h.is("Via") {
			continue
		}
		top, others := cut(h.Value, ',')
		if wantsPort && port == "" {
			top = strings.Replace(top, ";rport", ";rport="+strconv.Itoa(int(source.Port())), 1)
		}
		top += ";received=" + addr
		if others != "" {
			top += ", " + others
		}
		m.Headers[i].Value = top
		return
	}
}

// AddWarning adds a warning in the form of TS 24.281 4.4.
func (m *Message) AddWarning(host, text string) { m.Add("Warning", "399 "+host+" "+Quote(text)) }
