package xmlbody

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// The values of Alias.Status.
const (
	Activating       = "activating"
	Activated        = "activated"
	Deactivating     = "deactivating"
	TakeOverPossible = "take-over-possible"
)

// AliasPresence is a PIDF body with a user's functional aliases (TS 24.281 20.3.1). Its content type is
// ContentTypePresence.
type AliasPresence struct {
	User      string
	ClientID  string
	Aliases   []Alias
	PublishID string // p-id-fa: ties a NOTIFY to the PUBLISH that caused it
}

// Alias is a user's tie to one functional alias. A PUBLISH leaves Status and Expires zero.
type Alias struct {
	URI     string
	Status  string
	Expires time.Time
	// TakeOver asks in a PUBLISH for an alias that another user holds.
	TakeOver bool
}

// Marshal returns the body.
func (p AliasPresence) Marshal() []byte {
	w := newWriter(512)
	w.markup(`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcvideoPIFA10="urn:3gpp:ns:mcvideoPresInfoFA:1.0"`)
	w.attribute("entity", p.User)
	w.markup("><tuple")
	w.attribute("id", p.ClientID)
	w.markup("><status>")
	for _, a := range p.Aliases {
		w.markup("<mcvideoPIFA10:functionalAlias")
		w.attribute("functionalAliasID", a.URI)
		w.optionalAttribute("status", a.Status)
		if !a.Expires.IsZero() {
			w.attribute("expires", a.Expires.UTC().Format(time.RFC3339))
		}
		w.markup(">")
		if a.TakeOver {
			w.element("mcvideoPIFA10:take-over", "true")
		}
		w.markup("</mcvideoPIFA10:functionalAlias>")
	}
	w.markup("</status></tuple>")
	w.element("mcvideoPIFA10:p-id-fa", p.PublishID)
	w.markup("</presence>")
	return w
}

// ParseAliasPresence reads a PIDF body. Aliases belong to the user, so those of every tuple count, and ClientID is
// that of the first. An expiry that cannot be read counts as absent.
func ParseAliasPresence(body []byte) (AliasPresence, error) {
	root, err := parse(body, "presence", MaxDocumentSize)
	if err != nil {
		return AliasPresence{}, err
	}
	p := AliasPresence{
		User: root.Attribute("entity"), ClientID: root.Find("tuple").Attribute("id"), PublishID: root.Find("p-id-fa").Text(),
	}
	// The text does not say whose child take-over is. Outside an alias, it counts for all that stand beside it.
	takesAll := takesOver(root)
	for tuple := range root.All("tuple") {
		for _, parent := range []*xmltree.Element{tuple.Find("status"), tuple} {
			takesThese := takesAll || takesOver(tuple) || takesOver(parent)
			for e := range parent.All("functionalAlias") {
				p.Aliases = append(p.Aliases, Alias{
					URI: e.Attribute("functionalAliasID"), Status: e.Attribute("status"),
					Expires: parseDateTime(e.Attribute("expires")), TakeOver: takesThese || takesOver(e),
				})
			}
		}
	}
	return p, nil
}

func takesOver(parent *xmltree.Element) bool {
	flag, _ := parseFlag(parent.Find("take-over").Text())
	return flag == True
}
