package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// ProfileAlias is a functional alias of the user profile (TS 24.484 9.3.2.7).
type ProfileAlias struct {
	URI, Name              string
	MaxEmergencyGroupCalls int // or 0 for no limit
	// The client activates or deactivates the alias when one of these is met.
	Activation, Deactivation []AreaCriterion
	// NoManualDeactivation forbids the user to deactivate it while one of Activation is met.
	NoManualDeactivation bool
}

func (v *values) profileAliases(root *xmltree.Element) (aliases []ProfileAlias) {
	for e := range root.All("OnNetwork", "anyExt", "FunctionalAliasList", "entry") {
		entry, more := entryOf(e), e.Find("anyExt")
		aliases = append(aliases, ProfileAlias{
			URI:                    entry.URI,
			Name:                   entry.Name,
			MaxEmergencyGroupCalls: v.limit(more.Find("MaxSimultaneousEmergencyGroupCalls")),
			Activation:             readAreaCriteria(more, "LocationCriteriaForActivation"),
			Deactivation:           readAreaCriteria(more, "LocationCriteriaForDeactivation"),
			NoManualDeactivation:   v.flag(more.Find("manual-deactivation-not-allowed-if-location-criteria-met")) == True,
		})
	}
	return aliases
}
