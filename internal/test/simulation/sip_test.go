package simulation

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// sipMessage is what the invariants need of a message. It is read with none of the product's parsers.
type sipMessage struct {
	client.Packet
	status      int // 0 for a request
	method      string
	callID      string
	transaction string
	dialog      string // as far as the server names it
	body        []byte
	info        []byte // what holds the mcvideo-info, in the clear
}

// readSIP passes over the methods that bear on neither calls nor alerts.
func (w *world) readSIP(p client.Packet) (m sipMessage, ok bool) {
	head, body, _ := bytes.Cut(p.Data, []byte("\r\n\r\n"))
	sequence := header(head, "CSeq")
	switch _, m.method, _ = strings.Cut(sequence, " "); m.method {
	case "INVITE", "BYE", "MESSAGE", "INFO", "UPDATE":
	default:
		return m, false
	}
	if status, ok := bytes.CutPrefix(head, []byte("SIP/2.0 ")); ok {
		m.status, _ = strconv.Atoi(string(status[:3]))
	}
	m.Packet, m.body, m.callID = p, body, header(head, "Call-ID")
	m.info = body
	if w.secure {
		m.info = w.keyholder.decrypt(body)
	}
	from := header(head, "From")
	servers := from
	if (m.status == 0) == p.Outgoing {
		servers = header(head, "To")
	}
	_, tag, _ := strings.Cut(servers, ";tag=")
	m.transaction, m.dialog = m.callID+from+sequence, m.callID+tag
	return m, true
}

// identity is the same for a message and its retransmissions. A server that has forgotten a transaction
// answers a copy of its request anew, with another tag.
func (m sipMessage) identity() string {
	return m.transaction + header(m.Data, "To") + strconv.Itoa(m.status)
}

func header(head []byte, name string) string { return between(head, "\r\n"+name+": ", "\r\n") }

func between(data []byte, start, end string) string {
	_, rest, _ := bytes.Cut(data, []byte(start))
	value, _, _ := bytes.Cut(rest, []byte(end))
	return string(value)
}

// element returns the text of a wrapped element of mcvideo-info, or "".
func (m sipMessage) element(name string) string {
	_, rest, _ := bytes.Cut(m.info, []byte("<"+name+" "))
	_, rest, _ = bytes.Cut(rest, []byte("<mcvideo"))
	return between(rest, ">", "<")
}

// port returns that of an SDP media line, or 0.
func (m sipMessage) port(media string) uint16 {
	port, _ := strconv.ParseUint(between(m.body, "\nm="+media+" ", " "), 10, 16)
	return uint16(port)
}

func (m sipMessage) accepts() bool { return m.status/100 == 2 }

// promisesInfo reports an acceptance that an INFO will qualify (TS 24.281 6.2.8.1.13).
func (m sipMessage) promisesInfo() bool { return bytes.Contains(m.Data, []byte(`"149 `)) }

// findsCall reports an acceptance into a prearranged call that was under way (TS 24.281 9.2.1.4.2 step 14 j).
func (m sipMessage) findsCall() bool { return bytes.Contains(m.Data, []byte(`"123 `)) }

// group returns the group that a request names, or "".
func (m sipMessage) group() string {
	for _, name := range []string{"mcvideo-calling-group-id", "mcvideo-request-uri"} {
		if id := m.element(name); id == fire || id == rescue || id == drill || isRegroup(id) {
			return id
		}
	}
	return ""
}

func (m sipMessage) caller() string { return m.element("mcvideo-calling-user-id") }

// isRejoin reports an INVITE that opens a dialog with the identity of a session under way.
func (m sipMessage) isRejoin() bool {
	return bytes.HasPrefix(m.Data, []byte("INVITE sip:session-")) && !m.inDialog()
}

func (m sipMessage) inDialog() bool { return strings.Contains(header(m.Data, "To"), ";tag=") }

// startsCall reports an INVITE by which a user starts or joins a call.
func (m sipMessage) startsCall() bool { return m.method == "INVITE" && !m.inDialog() && !m.isRejoin() }

// isReceipt reports the MESSAGE by which a server acknowledges an alert or a cancellation (TS 24.281 11.2.3).
func (m sipMessage) isReceipt() bool { return bytes.Contains(m.info, []byte("<alert-ind-rcvd")) }

// flagValue is the text of a boolean element, or "" if it is absent.
type flagValue string

const yes, no flagValue = "true", "false"

// indications are what a message says of a priority and of an alert.
type indications struct {
	emergency, peril, alert flagValue
	owner                   string // of the alert, if it is not the sender's
}

func (m sipMessage) indications() indications {
	return indications{
		emergency: flagValue(m.element("emergency-ind")), peril: flagValue(m.element("imminentperil-ind")),
		alert: flagValue(m.element("alert-ind")), owner: m.element("originated-by"),
	}
}

// byResourcePriority returns what that header says of the group. No seed changes the default values.
func (m sipMessage) byResourcePriority() indications {
	switch header(m.Data, "Resource-Priority") {
	case "mcpttp.15":
		return indications{emergency: yes}
	case "mcpttp.14":
		return indications{peril: yes}
	}
	return indications{}
}

// affirmed leaves out what is false.
func (i indications) affirmed() indications {
	for _, f := range []*flagValue{&i.emergency, &i.peril, &i.alert} {
		if *f == no {
			*f = ""
		}
	}
	return i
}

func (i indications) raisesAlert() bool { return i.alert == yes }

// cancelsAlert is false beside a new emergency, where alert-ind says only that no alert comes with the call.
func (i indications) cancelsAlert() bool { return i.alert == no && i.emergency != yes }

func (i indications) cancelsOwnAlert() bool { return i.cancelsAlert() && i.owner == "" }
