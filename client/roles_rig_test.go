package client_test

import (
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

const (
	driver   = "sip:driver@example.org"
	guard    = "sip:guard@example.org"
	incident = "sip:incident@example.org" // a regroup
	template = "sip:template@example.org" // its preconfigured group
)

func as(aliases ...string) func(*client.Config) {
	return func(cfg *client.Config) { cfg.Aliases = aliases }
}

func denyingTo(user string, deny clienttest.Denials) clienttest.Options {
	return clienttest.Options{Users: []clienttest.User{{ID: user, Deny: deny}}}
}

// expectDriver waits for a state of the driver's alias.
func expectDriver(u *user, state client.AliasState) client.AliasChanged {
	u.t.Helper()
	return expect(u, func(e client.AliasChanged) bool { return e.Alias == driver && e.State == state })
}

// requests returns the text of the requests of a method that have gone out with all the texts, each once.
func (t *tape) requests(method string, texts ...string) (found []string) {
	for _, p := range t.having(client.ProtocolSIP, texts...) {
		text := string(p.Data)
		repeats := len(found) > 0 && found[len(found)-1] == text
		if p.Outgoing && strings.HasPrefix(text, method+" ") && !repeats {
			found = append(found, text)
		}
	}
	return found
}

// lastRequest returns the latest such request.
func (w *world) lastRequest(wire *tape, method string, texts ...string) string {
	w.Helper()
	found := wire.requests(method, texts...)
	if len(found) == 0 {
		w.Fatalf("no %s was sent with %q", method, texts)
	}
	return found[len(found)-1]
}

// has wants each text in a message, or with a "!" before it, not in it.
func (w *world) has(message string, texts ...string) {
	w.Helper()
	for _, text := range texts {
		if text, unwanted := strings.CutPrefix(text, "!"); strings.Contains(message, text) == unwanted {
			w.Errorf("wanted %v: %q in\n%s", !unwanted, text, message)
		}
	}
}

func (w *world) isForbidden(err error, warning int) {
	w.Helper()
	refusal := asError[*client.SIPError](w, err)
	equal(w, "status and warning", [2]int{refusal.Status, refusal.WarningCode}, [2]int{403, warning})
}

// wrappedURI is how an element of mcvideo-info that may be encrypted holds a URI (TS 24.281 F.1.3).
func wrappedURI(name, uri string) string {
	return "<" + name + ` type="Normal"><mcvideoURI>` + uri + "</mcvideoURI></" + name + ">"
}

const (
	toThePSI      = " sip:mcvideo@example.org SIP/2.0\r\n"
	forTheService = "P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo\r\n"
	toMCVideo     = "*;+g.3gpp.mcvideo;require;explicit"
)
