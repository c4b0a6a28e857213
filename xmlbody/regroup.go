package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// ContentTypeRegroup is the content type of a [Regroup].
const ContentTypeRegroup = "application/vnd.3gpp.mcvideo-regroup+xml"

// The values of Regroup.Action.
const (
	RegroupCreate = "create"
	RegroupRemove = "remove"
)

// Regroup is an mcvideo-regroup body (TS 24.281 F.6), which creates or removes a temporary group.
type Regroup struct {
	Action string
	// URI is the temporary group identity.
	URI string
	// Preconfigured is the group whose configuration and keys the regroup takes.
	Preconfigured string
	// Groups are the constituent groups of a group regroup, and Users the members of a user regroup.
	Groups, Users []string
}

// Marshal returns the body.
func (r Regroup) Marshal() []byte {
	w := newWriter(512)
	w.markup(`<mcvideoregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcvideoregroup-Params><preconfig-group-id>`)
	w.element("preconfigured-group", r.Preconfigured)
	w.markup("</preconfig-group-id><mcvideo-regroup-uri>")
	w.element("mcvideo-regroup-uri", r.URI)
	w.markup("</mcvideo-regroup-uri>")
	w.regroupList("groups-for-regroup", "group", r.Groups)
	w.regroupList("users-for-regroup", "user", r.Users)
	w.element("regroup-action", r.Action)
	w.markup("</mcvideoregroup-Params></mcvideoregroup>")
	return w
}

func (w *writer) regroupList(list, item string, uris []string) {
	if len(uris) == 0 {
		return
	}
	w.markup("<", list, ">")
	for _, uri := range uris {
		w.element(item, uri)
	}
	w.markup("</", list, ">")
}

// ParseRegroup reads an mcvideo-regroup body. The two identities may be wrapped, as in the schema, or bare, as in
// the procedures.
func ParseRegroup(body []byte) (Regroup, error) {
	const name = "mcvideoregroup"
	root, err := parse(body, name, MaxDocumentSize)
	if err != nil {
		return Regroup{}, err
	}
	params := root.Find("mcvideoregroup-Params")
	r := Regroup{
		Action:        params.Find("regroup-action").Text(),
		URI:           wrappedOrBare(params, "mcvideo-regroup-uri", "mcvideo-regroup-uri"),
		Preconfigured: wrappedOrBare(params, "preconfig-group-id", "preconfigured-group"),
		Groups:        regroupList(params.Find("groups-for-regroup"), "group"),
		Users:         regroupList(params.Find("users-for-regroup"), "user"),
	}
	switch {
	case r.Action != RegroupCreate && r.Action != RegroupRemove:
		return Regroup{}, malformed(name, "<regroup-action> must have create or remove")
	case r.URI == "":
		return Regroup{}, malformed(name, "<mcvideo-regroup-uri> is missing")
	}
	return r, nil
}

func wrappedOrBare(parent *xmltree.Element, wrapper, name string) string {
	if e := parent.Find(wrapper, name); e != nil {
		return e.Text()
	}
	return parent.Find(name).Text()
}

func regroupList(list *xmltree.Element, item string) []string {
	var uris []string
	for e := range list.All(item) {
		if uri := e.Text(); uri != "" {
			uris = append(uris, uri)
		}
	}
	return uris
}
