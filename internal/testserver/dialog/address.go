package dialog

import (
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// ICSI identifies the MCVideo service.
const ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcvideo"

// The media feature tags of MCVideo.
const (
	mcvideoTag = ";+g.3gpp.mcvideo"
	icsiTag    = `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo"`
)

// URI returns a SIP URI that leads to an address over a transport, for a Contact or a route.
func URI(user string, addr netip.AddrPort, over transport.Transport) string {
	uri := "sip:" + user + "@" + addr.String()
	switch over {
	case transport.TCP:
		return uri + ";transport=tcp"
	case transport.TLS:
		return uri + ";transport=tls"
	}
	return uri
}

// FocusContact returns the server's Contact in a call, whose URI is the MCVideo session identity.
func FocusContact(session string) string {
	return "<" + session + ">" + mcvideoTag + icsiTag + ";isfocus"
}

// AddAcceptContact restricts a request to MCVideo clients (RFC 3841).
func AddAcceptContact(req *message.Message) {
	req.Add("Accept-Contact", "*"+mcvideoTag+";require;explicit", "*"+icsiTag+";require;explicit")
}
