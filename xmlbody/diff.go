package xmlbody

// Diff is an xcap-diff body (RFC 5874): which documents have changed. Patches in it are not read;
// the receiver fetches the document again.
type Diff struct {
	Root      string // the XCAP root
	Documents []DocumentChange
}

// DocumentChange says how one document has changed. One that was removed has only a PreviousETag.
type DocumentChange struct {
	Selector     string // the path from the root
	PreviousETag string
	NewETag      string
}

// Marshal returns the body.
func (d Diff) Marshal() []byte {
	w := newWriter(384)
	w.markup(`<xcap-diff xmlns="urn:ietf:params:xml:ns:xcap-diff"`)
	w.attribute("xcap-root", d.Root)
	w.markup(">")
	for _, change := range d.Documents {
		w.markup("<document")
		w.attribute("sel", change.Selector)
		w.optionalAttribute("previous-etag", change.PreviousETag)
		w.optionalAttribute("new-etag", change.NewETag)
		w.markup("/>")
	}
	w.markup("</xcap-diff>")
	return w
}

// ParseDiff reads an xcap-diff body.
func ParseDiff(body []byte) (Diff, error) {
	v := values{root: "xcap-diff"}
	root, err := parse(body, v.root, MaxDocumentSize)
	if err != nil {
		return Diff{}, err
	}
	d := Diff{Root: root.Attribute("xcap-root")}
	for e := range root.All("document") {
		d.Documents = append(d.Documents, DocumentChange{
			Selector:     v.required(e, "sel"),
			PreviousETag: e.Attribute("previous-etag"),
			NewETag:      e.Attribute("new-etag"),
		})
	}
	if v.err != nil {
		return Diff{}, v.err
	}
	return d, nil
}
