package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// ResourceLists is a resource-lists body (RFC 4826): the user that a private call is for, or the
// documents that a subscription follows.
type ResourceLists struct {
	URIs []string
}

// Marshal returns the body, with one list.
func (r ResourceLists) Marshal() []byte {
	w := newWriter(256)
	w.markup(`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>`)
	for _, uri := range r.URIs {
		w.markup("<entry")
		w.attribute("uri", uri)
		w.markup("/>")
	}
	w.markup("</list></resource-lists>")
	return w
}

// ParseResourceLists reads the entries of every list, nested ones too, in the document's order.
func ParseResourceLists(body []byte) (ResourceLists, error) {
	v := values{root: "resource-lists"}
	root, err := parse(body, v.root, MaxDocumentSize)
	if err != nil {
		return ResourceLists{}, err
	}
	uris := v.appendEntries(nil, root)
	if v.err != nil {
		return ResourceLists{}, v.err
	}
	return ResourceLists{URIs: uris}, nil
}

func (v *values) appendEntries(uris []string, list *xmltree.Element) []string {
	for _, e := range list.Children {
		switch e.Name.Local {
		case "list":
			uris = v.appendEntries(uris, e)
		case "entry":
			uris = append(uris, v.required(e, "uri"))
		}
	}
	return uris
}
