package simulated

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// presenceFilter is what a subscriber has asked to be told (TS 24.281 8.3.2.2).
type presenceFilter struct {
	client string // of a user's clients; empty for all
	group  groupItems
}

// groupItems are the parts of a group's dynamic data. The server has no group-broadcast groups, so a subscriber
// to broadcastAlias is never given one.
type groupItems struct{ status, broadcastAlias, regroupAlias, callOngoing, affiliated bool }

func (f presenceFilter) isForGroup() bool { return f.group != groupItems{} }

// readFilter knows the expressions of that clause, and evaluates no others (RFC 4660 3.3.4). Prefixes are
// ignored, as the clause puts "pidf" on names of its own namespace.
func readFilter(r *request) (f presenceFilter, refused *refusal) {
	body := r.others[xmlbody.ContentTypeFilter]
	if body == nil {
		return f, nil
	}
	root, err := xmltree.Parse(body, xmlLimits())
	if err != nil || root.Name.Local != "filter-set" {
		return f, malformed("Bad Filter")
	}
	for include := range root.All("filter", "what", "include") {
		path := include.Text()
		_, id, selectsTuple := strings.Cut(path, `tuple[@id="`)
		switch {
		case selectsTuple:
			f.client = strings.TrimSuffix(id, `"]`)
		case strings.Contains(path, "groupStatus"):
			f.group.status = true
		case strings.HasSuffix(path, "groupBroadcastAlias"):
			f.group.broadcastAlias = true
		case strings.HasSuffix(path, "groupRegroupAlias"):
			f.group.regroupAlias = true
		case strings.HasSuffix(path, "groupCallOngoing"):
			f.group.callOngoing = true
		case strings.Contains(path, "affiliation/@"):
			f.group.affiliated = true
		default:
			return f, &refusal{status: 488, cause: "the filter has an expression that is not served"}
		}
	}
	return f, nil
}
