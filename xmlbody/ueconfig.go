package xmlbody

import (
	"cmp"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// UEConfig is what a client needs of the MCVideo UE configuration (TS 24.484 9.2). A limit that is absent is 0.
type UEConfig struct {
	MaxPrivateCalls  int // Nc10
	MaxGroupCalls    int // Nc4
	MaxTransmissions int // Nc5, in one group call
	// GroupPriorities ranks groups, by ID. The highest number comes first.
	GroupPriorities map[string]int
	IPv6Preferred   Flag
}

// ParseUEConfig reads an MCVideo UE configuration document.
func ParseUEConfig(document []byte) (UEConfig, error) {
	v := values{root: "mcvideo-UE-configuration"}
	root, err := parse(document, v.root, MaxDocumentSize)
	if err != nil {
		return UEConfig{}, err
	}
	common := root.Find("common")
	groupCall := findEitherSpelling(common, "MCVideo-Group-Call")
	c := UEConfig{
		MaxPrivateCalls:  v.limit(findEitherSpelling(common, "MCVideo-Private-Call").Find("Max-Simul-Call-Nc10")),
		MaxGroupCalls:    v.limit(groupCall.Find("Max-Simul-Call-Nc4")),
		MaxTransmissions: v.limit(groupCall.Find("Max-Simul-Trans-Nc5")),
		GroupPriorities:  map[string]int{},
		IPv6Preferred:    v.flag(root.Find("on-network", "IPv6Preferred")),
	}
	if list := findEitherSpelling(groupCall, "Prioritized-MCVideo-Group"); list != nil {
		for _, entry := range list.Children {
			if group := findEitherSpelling(entry, "MCVideo-Group-ID").Text(); group != "" {
				c.GroupPriorities[group] = v.limit(entry.Find("group-priority-hierarchy"))
			}
		}
	}
	if v.err != nil {
		return UEConfig{}, v.err
	}
	return c, nil
}

// findEitherSpelling finds a child by its name in TS 24.484 9.2.2.1, or by the schema's, which has MCVIDEO.
func findEitherSpelling(e *xmltree.Element, name string) *xmltree.Element {
	return cmp.Or(e.Find(strings.Replace(name, "MCVideo", "MCVIDEO", 1)), e.Find(name))
}
