package sipcall

import (
	"net/netip"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// What marks a message as MCVideo (RFC 3840, RFC 3841, RFC 6050).
const (
	service    = "urn:urn-7:3gpp-service.ims.icsi.mcvideo"
	mcvideoTag = ";+g.3gpp.mcvideo"
	serviceTag = `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo"`
	explicitly = ";require;explicit"
)

// What this agent can do.
const (
	allowed     = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, MESSAGE, NOTIFY, OPTIONS"
	supported   = "timer, 100rel"
	accepted    = "application/sdp, multipart/mixed, application/vnd.3gpp.mcvideo-info+xml"
	infoPackage = "g.3gpp.mcvideo-info"
)

// contactURI is where the server reaches us.
func (a *Agent) contactURI() string {
	uri := "sip:"
	if a.cfg.hasSecureURI() {
		uri = "sips:"
	}
	if user := message.User(a.cfg.Identity); user != "" {
		uri += user + "@"
	}
	uri += hostPort(a.contactAddr)
	if a.nextTransport() != transport.UDP {
		uri += ";transport=" + strings.ToLower(string(a.nextTransport()))
	}
	return uri
}

// contact is the Contact of a dialog.
func (a *Agent) contact() string {
	uri := a.contactURI()
	if a.registration.outbound {
		uri += ";ob" // keep the dialog on the registered flow (RFC 5626 4.3)
	}
	return "<" + uri + ">" + mcvideoTag + serviceTag
}

// newRequest starts an MCVideo request outside any dialog.
func (a *Agent) newRequest(method, uri, to string) *message.Message {
	return newRequestFrom(a.identity(), method, uri, to)
}

func newRequestFrom(from, method, uri, to string) *message.Message {
	identity := "<" + from + ">"
	req := message.NewRequest(method, uri, identity+";tag="+message.NewID(), "<"+to+">", message.NewID(), 1)
	req.Add("P-Preferred-Service", service)
	req.Add("P-Preferred-Identity", identity)
	return req
}

// refuse answers with a status and, unless it is empty, a warning (TS 24.281 4.4).
func (a *Agent) refuse(tx *transport.ServerTx, status int, warning string) {
	res := tx.Response(status)
	if warning != "" {
		res.AddWarning(hostPort(a.contactAddr), warning)
	}
	tx.Respond(res)
}

func hostPort(addr netip.AddrPort) string {
	return netip.AddrPortFrom(addr.Addr().WithZone(""), addr.Port()).String()
}
