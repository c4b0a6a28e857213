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
	w.markup(`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcvideoPI10="urn:3gpp:ns:mcvideoPresInfo:1.0"`)
	w.attribute("entity", p.User)
	w.markup(">")
	for _, client := range p.Clients {
		w.markup("<tuple")
		w.attribute("id", client.ClientID)
		w.markup("><status>")
		for _, a := range client.Affiliations {
			w.markup("<mcvideoPI10:affiliation")
			w.attribute("group", a.Group)
			w.optionalAttribute("status", a.Status)
			if !a.Expires.IsZero() {
				w.attribute("expires", a.Expires.UTC().Format(time.RFC3339))
			}
			w.markup("/>")
		}
		w.markup("</status></tuple>")
	}
	w.element("mcvideoPI10:p-id", p.PublishID)
	w.markup("</presence>")
	return w
}

// ParsePresence reads a PIDF body.
func ParsePresence(body []byte) (Presence, error) {
	v := values{root: "presence"}
	root, err := parse(body, v.root, MaxDocumentSize)
	if err != nil {
		return Presence{}, err
	}
	p := Presence{User: root.Attribute("entity"), PublishID: root.Find("p-id").Text()}
	for tuple := range root.All("tuple") {
		client := ClientAffiliations{ClientID: tuple.Attribute("id")}
		// The schema calls affiliation a child of the tuple; peers put it in the status.
		for _, parent := range []*xmltree.Element{tuple.Find("status"), tuple} {
			for e := range parent.All("affiliation") {
				client.Affiliations = append(client.Affiliations,
					Affiliation{Group: e.Attribute("group"), Status: e.Attribute("status"), Expires: v.expires(e)})
			}
		}
		p.Clients = append(p.Clients, client)
	}
	if v.err != nil {
		return Presence{}, v.err
	}
	return p, nil
}

// expires takes a time without a zone as UTC.
func (v *values) expires(e *xmltree.Element) time.Time {
	text := e.Attribute("expires")
	if text == "" {
		return time.Time{}
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UTC()
		}
	}
	v.fail(e.Name.Local, "a date and time in its attribute expires")
	return time.Time{}
}
