package xmlbody

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// The values of Affiliation.Status.
const (
	Affiliating   = "affiliating"
	Affiliated    = "affiliated"
	Deaffiliating = "deaffiliating"
)

// Presence is a PIDF body (RFC 3863) with a user's affiliations (TS 24.281 8.3.1). A PUBLISH names
// one client and the groups that it wants; a NOTIFY names every client, and each group's status.
type Presence struct {
	User      string
	Clients   []ClientAffiliations
	PublishID string // p-id: ties a NOTIFY to the PUBLISH that caused it
}

// ClientAffiliations is the tuple of one client.
type ClientAffiliations struct {
	ClientID     string
	Affiliations []Affiliation
}

// Affiliation is a client's tie to one group. A PUBLISH leaves Status and Expires zero.
type Affiliation struct {
	Group   string
	Status  string
	Expires time.Time
}

// Marshal returns the body.
func (p Presence) Marshal() []byte {
	w := newWriter(512)
	w.presenceStart(p.User)
	for _, client := range p.Clients {
		w.markup("<tuple")
		w.attribute("id", client.ClientID)
		w.markup("><status>")
		for _, a := range client.Affiliations {
			w.markup("<mcvideoPI10:affiliation")
			w.attribute("group", a.Group)
			w.optionalAttribute("status", a.Status)
			w.expires(a.Expires)
			w.markup("/>")
		}
		w.markup("</status></tuple>")
	}
	w.element("mcvideoPI10:p-id", p.PublishID)
	w.markup("</presence>")
	return w
}

func (w *writer) presenceStart(entity string) {
	w.markup(`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcvideoPI10="urn:3gpp:ns:mcvideoPresInfo:1.0"`)
	w.attribute("entity", entity)
	w.markup(">")
}

func (w *writer) expires(at time.Time) {
	if !at.IsZero() {
		w.attribute("expires", at.UTC().Format(time.RFC3339))
	}
}

// ParsePresence reads a PIDF body. An expiry that cannot be read counts as absent.
func ParsePresence(body []byte) (Presence, error) {
	root, err := parse(body, "presence", MaxDocumentSize)
	if err != nil {
		return Presence{}, err
	}
	p := Presence{User: root.Attribute("entity"), PublishID: root.Find("p-id").Text()}
	for tuple := range root.All("tuple") {
		client := ClientAffiliations{ClientID: tuple.Attribute("id")}
		// The text puts an affiliation in the status, and a comment in its schema puts it in the tuple.
		for _, parent := range []*xmltree.Element{tuple.Find("status"), tuple} {
			for e := range parent.All("affiliation") {
				client.Affiliations = append(client.Affiliations,
					Affiliation{Group: e.Attribute("group"), Status: e.Attribute("status"), Expires: parseDateTime(e.Attribute("expires"))})
			}
		}
		p.Clients = append(p.Clients, client)
	}
	return p, nil
}
