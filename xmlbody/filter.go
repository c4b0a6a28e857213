package xmlbody

import "strings"

// ContentTypeFilter is the content type of a [ClientFilter] and of a [GroupFilter].
const ContentTypeFilter = "application/simple-filter+xml"

// ClientFilter is a simple-filter body (RFC 4661) that keeps the notifications of a user's affiliations to those
// of one client (TS 24.281 8.3.2).
type ClientFilter struct {
	ClientID string
}

// Marshal returns the body. The clause prints two colons before "tuple", which is no XPath; TS 24.379 has one.
func (f ClientFilter) Marshal() []byte {
	w := newFilter("client")
	w.markup(`<include>//pidf:presence/pidf:tuple[@id="`)
	w.text(f.ClientID)
	w.markup(`"]</include>`, filterEnd)
	return w
}

// GroupFilter is a simple-filter body that asks for parts of a group's dynamic data (TS 24.281 8.3.2.2). It is a set.
type GroupFilter uint8

// The members of a GroupFilter.
const (
	FilterStatus GroupFilter = 1 << iota
	FilterBroadcastAlias
	FilterRegroupAlias
	FilterCallOngoing
	FilterMembers

	FilterAll = FilterStatus | FilterBroadcastAlias | FilterRegroupAlias | FilterCallOngoing | FilterMembers
)

// groupFilterPaths has the path of each bit of a GroupFilter, and the name by which a reader knows it.
var groupFilterPaths = [...]struct{ name, path string }{
	{"groupStatus", "pidf:groupStatus/@pidf:ModifiedBy"},
	{"groupBroadcastAlias", "pidf:additionalData/@pidf:groupBroadcastAlias"},
	{"groupRegroupAlias", "pidf:additionalData/@pidf:groupRegroupAlias"},
	{"groupCallOngoing", "pidf:additionalData/@pidf:groupCallOngoing"},
	{"affiliation", `pidf:tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status="affiliated"]`},
}

// Marshal returns the body.
func (f GroupFilter) Marshal() []byte {
	w := newFilter("group")
	for bit, item := range groupFilterPaths {
		if f&(1<<bit) != 0 {
			w.markup("<include>//pidf:presence/", item.path, "</include>")
		}
	}
	w.markup(filterEnd)
	return w
}

const filterEnd = "</what></filter></filter-set>"

func newFilter(id string) writer {
	w := newWriter(768)
	w.markup(`<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><ns-bindings>`,
		`<ns-binding prefix="pidf" urn="urn:ietf:params:xml:ns:pidf"/>`,
		`<ns-binding prefix="mcvideoPI10" urn="urn:3gpp:ns:mcvideoPresInfo:1.0"/>`,
		`</ns-bindings><filter id="`, id, `"><what>`)
	return w
}

// Filter is what a simple-filter body asks for.
type Filter struct {
	TupleID string      // of a client or a user, if the body names one
	Group   GroupFilter // zero unless the body asks for a group's dynamic data
}

// ParseFilter reads a simple-filter body. It knows the paths of TS 24.281 8.3.2.2, and skips any other.
func ParseFilter(body []byte) (Filter, error) {
	root, err := parse(body, "filter-set", MaxBodySize)
	if err != nil {
		return Filter{}, err
	}
	var f Filter
	for include := range root.All("filter", "what", "include") {
		if _, id, ok := strings.Cut(include.Text(), `tuple[@id="`); ok {
			f.TupleID = strings.TrimSuffix(id, `"]`)
			continue
		}
		for bit, item := range groupFilterPaths {
			if strings.Contains(include.Text(), ":"+item.name) {
				f.Group |= 1 << bit
			}
		}
	}
	return f, nil
}
