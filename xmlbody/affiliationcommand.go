package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// ContentTypeAffiliationCommand is the content type of an [AffiliationCommand].
const ContentTypeAffiliationCommand = "application/vnd.3gpp.mcvideo-affiliation-command+xml"

// AffiliationCommand asks another user to join some groups and to leave others (TS 24.281 F.4).
type AffiliationCommand struct {
	Affiliate, Deaffiliate []string
}

// Marshal returns the body.
func (c AffiliationCommand) Marshal() []byte {
	w := newWriter(256)
	w.markup(`<command-list xmlns="urn:3gpp:ns:affiliationCommand:1.0">`)
	w.groupList("affiliate", c.Affiliate)
	w.groupList("de-affiliate", c.Deaffiliate)
	w.markup("</command-list>")
	return w
}

func (w *writer) groupList(name string, groups []string) {
	if len(groups) == 0 {
		return
	}
	w.markup("<", name, ">")
	for _, group := range groups {
		w.element("group", group)
	}
	w.markup("</", name, ">")
}

// ParseAffiliationCommand reads an affiliation-command body. It takes the lists under the schema's names, and
// under those of F.4.3, which end in "-command".
func ParseAffiliationCommand(body []byte) (AffiliationCommand, error) {
	v := values{root: "command-list"}
	root, err := parse(body, v.root, MaxBodySize)
	if err != nil {
		return AffiliationCommand{}, err
	}
	c := AffiliationCommand{Affiliate: v.groupList(root, "affiliate"), Deaffiliate: v.groupList(root, "de-affiliate")}
	if v.err != nil {
		return AffiliationCommand{}, v.err
	}
	return c, nil
}

func (v *values) groupList(root *xmltree.Element, name string) (groups []string) {
	for _, list := range []string{name, name + "-command"} {
		for group := range root.All(list, "group") {
			if group.Text() == "" {
				v.fail("group", "a group ID")
			}
			groups = append(groups, group.Text())
		}
	}
	return groups
}
