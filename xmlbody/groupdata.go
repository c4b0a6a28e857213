package xmlbody

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// The values of GroupData.Status.
const (
	GroupInEmergency = "emergency"
	GroupInPeril     = "in-peril"
)

// GroupData is a PIDF body with a group's dynamic data (TS 24.281 8.3.1.2).
type GroupData struct {
	Group string
	// Status is empty while the group is in neither an emergency nor imminent peril. ModifiedBy is the user who set it.
	Status, ModifiedBy string
	// BroadcastAlias and RegroupAlias name the broadcast group and the regroup that the group is a part of.
	BroadcastAlias, RegroupAlias string
	CallOngoing                  Flag
	Members                      []AffiliatedUser
}

// AffiliatedUser is the tuple of one user who is affiliated to a group.
type AffiliatedUser struct {
	User              string
	Clients           []AffiliatedClient
	FunctionalAliases []string
}

// AffiliatedClient is a client at which a user is affiliated. Expires may be zero.
type AffiliatedClient struct {
	ClientID string
	Expires  time.Time
}

// Marshal returns the body. The extensions follow the tuples, as RFC 3863 4.4 has it.
func (d GroupData) Marshal() []byte {
	w := newWriter(512)
	w.presenceStart(d.Group)
	for _, member := range d.Members {
		w.affiliatedUser(member)
	}
	if d.Status != "" {
		w.markup("<mcvideoPI10:groupStatus")
		w.optionalAttribute("ModifiedBy", d.ModifiedBy)
		w.markup(">")
		w.text(d.Status)
		w.markup("</mcvideoPI10:groupStatus>")
	}
	if d.BroadcastAlias != "" || d.RegroupAlias != "" || d.CallOngoing != Absent {
		w.markup("<mcvideoPI10:additionalData")
		w.optionalAttribute("groupBroadcastAlias", d.BroadcastAlias)
		w.optionalAttribute("groupRegroupAlias", d.RegroupAlias)
		w.optionalAttribute("groupCallOngoing", d.CallOngoing.text())
		w.markup("/>")
	}
	w.markup("</presence>")
	return w
}

func (w *writer) affiliatedUser(member AffiliatedUser) {
	w.markup("<tuple")
	w.attribute("id", member.User)
	w.markup("><status>")
	for _, client := range member.Clients {
		w.markup("<mcvideoPI10:affiliation")
		w.attribute("client", client.ClientID)
		w.expires(client.Expires)
		w.markup("/>")
	}
	for _, alias := range member.FunctionalAliases {
		w.markup("<mcvideoPI10:functionalAlias")
		w.attribute("functionalAliasID", alias)
		w.markup("/>")
	}
	w.markup("</status></tuple>")
}

// ParseGroupData reads a PIDF body about a group. An expiry or a flag that cannot be read counts as absent.
func ParseGroupData(body []byte) (GroupData, error) {
	root, err := parse(body, "presence", MaxDocumentSize)
	if err != nil {
		return GroupData{}, err
	}
	status, more := root.Find("groupStatus"), root.Find("additionalData")
	d := GroupData{
		Group:          root.Attribute("entity"),
		Status:         status.Text(),
		ModifiedBy:     status.Attribute("ModifiedBy"),
		BroadcastAlias: more.Attribute("groupBroadcastAlias"),
		RegroupAlias:   more.Attribute("groupRegroupAlias"),
	}
	// The second spelling is that of the clause's prose.
	d.CallOngoing, _ = parseFlag(cmp.Or(more.Attribute("groupCallOngoing"), more.Attribute("groupCallOnoing")))
	for tuple := range root.All("tuple") {
		member := AffiliatedUser{User: tuple.Attribute("id")}
		for _, parent := range []*xmltree.Element{tuple.Find("status"), tuple} { // as in ParsePresence
			for e := range parent.All("affiliation") {
				member.Clients = append(member.Clients, AffiliatedClient{e.Attribute("client"), parseDateTime(e.Attribute("expires"))})
			}
			for e := range parent.All("functionalAlias") {
				member.FunctionalAliases = append(member.FunctionalAliases, e.Attribute("functionalAliasID"))
			}
		}
		d.Members = append(d.Members, member)
	}
	return d, nil
}
