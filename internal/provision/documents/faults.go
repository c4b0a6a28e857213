package documents

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxFaults is how many of a document's faults are spelt out in its report.
const maxFaults = 8

// faults are the entries of one document that could not be taken as they stand.
type faults []string

func (f *faults) add(format string, args ...any) { *f = append(*f, fmt.Sprintf(format, args...)) }

// report returns one error for them all.
func (f faults) report(document string) error {
	text := strings.Join(f[:min(len(f), maxFaults)], "; ")
	if len(f) > maxFaults {
		text += fmt.Sprintf("; and %d more", len(f)-maxFaults)
	}
	return fmt.Errorf("bad entries in %s: %s", document, text)
}

// meantURI returns the URI that a text stands for, or "" if that cannot be told. People leave out the scheme, and
// paste a URI with its brackets, its quotes or invisible characters.
func meantURI(text string) string {
	if message.CheckTypedURI(text) == nil {
		return text
	}
	uri := strings.TrimFunc(text, func(r rune) bool {
		return unicode.In(r, unicode.White_Space, unicode.Cf, unicode.Quotation_Mark) || strings.ContainsRune("<>,;", r)
	})
	if user, _, hasHost := strings.Cut(uri, "@"); hasHost && !strings.Contains(user, ":") {
		uri = "sip:" + uri
	}
	if message.CheckTypedURI(uri) != nil {
		return ""
	}
	return uri
}

// mayBeID reports a text that is no sound URI, but by which a server may know a user or a group: it has an odd host,
// or spaces or letters that should have been escaped.
func mayBeID(text string) bool {
	escaped := strings.Map(func(r rune) rune {
		if r == ' ' || (r > unicode.MaxASCII && unicode.In(r, unicode.Letter, unicode.Mark)) {
			return 'x'
		}
		return r
	}, text)
	return len(text) <= message.MaxURISize && message.CheckURI(escaped) == nil
}

// uri is [meantURI], or else the text itself if that may be an ID. It notes a fault in the element.
func (f *faults) uri(element, text string) string {
	meant := meantURI(text)
	switch {
	case meant == "" && mayBeID(text):
		f.add("<%s> has %.80q, which is no sound URI, and is used as it stands", element, text)
		return text
	case meant == "":
		f.add("<%s> has %.80q, which is no sip: or tel: URI, and is left out", element, text)
	case meant != text:
		f.add("<%s> has %.80q, which is no sip: or tel: URI, and is taken for %s", element, text, meant)
	}
	return meant
}

func (f *faults) entries(element string, entries []xmlbody.Entry) []xmlbody.Entry {
	for i := range entries {
		entries[i].URI = f.uri(element, entries[i].URI)
	}
	return slices.DeleteFunc(entries, func(e xmlbody.Entry) bool { return e.URI == "" })
}

// target mends an entry that says where an urgent request goes, and returns the only target that it allows, or "".
// An entry in doubt still says where a request goes by default, but a guess must not forbid one.
func (f *faults) target(element string, e *xmlbody.Entry) (only string, inDoubt bool) {
	before := len(*f)
	kinds := []string{"", "DedicatedGroup", "UseCurrentlySelectedGroup", "UsePreConfigured", "LocallyDetermined"}
	if !slices.Contains(kinds, e.Info) {
		f.add("<%s> has the entry-info %.80q, which is none of %s", element, e.Info, strings.Join(kinds[1:], ", "))
		i := slices.IndexFunc(kinds, func(kind string) bool { return strings.EqualFold(kind, strings.TrimSpace(e.Info)) })
		e.Info = kinds[max(i, 0)]
	}
	needsURI := e.Info == "DedicatedGroup" || e.Info == "UsePreConfigured"
	if e.URI != "" || needsURI {
		e.URI = f.uri(element, e.URI)
	}
	if len(*f) > before {
		return "", true
	}
	return message.Canonical(e.Fixed()), false
}

// lists mends the profile's lists of users and groups.
func (f *faults) lists(p *xmlbody.UserProfile) {
	p.Groups = f.entries("MCVideo-Group-ID", p.Groups)
	p.ImplicitAffiliations = f.entries("ImplicitAffiliations", p.ImplicitAffiliations)
	p.PrivateCallList = f.entries("PrivateCallURI", p.PrivateCallList)
	p.RemoteGroupSelection = f.entries("RemoteGroupSelectionURIList", p.RemoteGroupSelection)
	for i := range p.Aliases {
		p.Aliases[i].URI = f.uri("FunctionalAliasList", p.Aliases[i].URI)
	}
	p.Aliases = slices.DeleteFunc(p.Aliases, func(a xmlbody.ProfileAlias) bool { return a.URI == "" })
}

// keyOf returns the key under which a document's word about a user or a group is kept.
func keyOf(id string) string { return message.Canonical(cmp.Or(meantURI(id), id)) }

// AddGiven is [Set.Add] for a document that the app has given in a field of its configuration. It keeps the report of
// the document's faults for [Cache.ReportFaults].
func (s *Set) AddGiven(field string, kind Kind, document []byte) error {
	found, err := s.add(kind, document)
	if len(found) > 0 {
		report := found.report("the " + string(kind) + " document")
		s.givenFaults = append(s.givenFaults, &setup.Error{Step: setup.Documents, Field: field, Err: report})
	}
	return err
}

// ReportFaults tells the owner what is wrong in the documents that were given or restored. From then on, the faults
// of a document are told when it comes into force.
func (d *Cache) ReportFaults() {
	for _, report := range d.given.givenFaults {
		d.cfg.Owner.OnError(report)
	}
	for _, c := range d.copies {
		if c.Kind == Group || c.samePlace(d.chosen[c.Kind]) {
			d.reportFaultsOf(c)
		}
	}
}

func (d *Cache) reportFaultsOf(c Copy) {
	if c.Body == nil {
		return
	}
	found, _ := new(Set).add(c.Kind, c.Body) // it has been read once already
	if len(found) > 0 {
		d.cfg.Owner.OnError(c.blame(response{}, found.report(c.URL())))
	}
}
