package xmlbody

import (
	"cmp"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// AffiliationRules say when a client joins and leaves a group by itself (TS 24.484 9.3.2.7).
type AffiliationRules struct {
	Affiliate, Deaffiliate []AffiliationRule
	// Binding forbids the user to leave the group while one of Affiliate is met.
	Binding bool
}

// AffiliationRule is met when one of its areas and one of its aliases is. An empty list is no condition.
type AffiliationRule struct {
	Areas   []AreaCriterion
	Aliases []string // functional aliases, which are met while they are active
}

// AreaCriterion is a condition on where the client is and how it moves.
type AreaCriterion struct {
	On   Crossing // Enter or Exit
	Area Area     // zero if it cannot be read
	// Speed is in km/h, and Heading in degrees clockwise from north. Each is nil if it is no condition.
	Speed, Heading *Range
}

// Range has both its ends in it. A range of headings passes through north if Min is over Max.
type Range struct {
	Min, Max int
}

// affiliationRules reads the rules of each group that has any, by the group's ID.
func (v *values) affiliationRules(root *xmltree.Element) (byGroup map[string]AffiliationRules) {
	for group := range root.All("OnNetwork", "MCVideoGroupInfo") {
		id := group.Find("MCVideo-Group-ID")
		var rules AffiliationRules
		// The prose has the rules in an <entry> of the group's element, where the schema has none.
		for _, owner := range []*xmltree.Element{id, id.Find("entry"), group.Find("entry"), group} {
			for extension := range owner.All("anyExt") {
				rules.Affiliate = append(rules.Affiliate, readRules(extension, "RulesForAffiliation")...)
				rules.Deaffiliate = append(rules.Deaffiliate, readRules(extension, "RulesForDeaffiliation")...)
				if v.flag(extension.Find("manual-deaffiliation-not-allowed-if-affiliation-rules-are-met")) == True {
					rules.Binding = true
				}
			}
		}
		if rules.Affiliate == nil && rules.Deaffiliate == nil {
			continue
		}
		if byGroup == nil {
			byGroup = map[string]AffiliationRules{}
		}
		byGroup[entryOf(id).URI] = rules
	}
	return byGroup
}

func readRules(parent *xmltree.Element, name string) (rules []AffiliationRule) {
	for e := range parent.All(name) {
		rule := AffiliationRule{Areas: readAreaCriteria(e, "ListOfLocationCriteria")}
		for _, alias := range entriesAt(e, "ListOfActiveFunctionalAliasCriteria", "entry") {
			rule.Aliases = append(rule.Aliases, alias.URI)
		}
		if rule.Areas != nil || rule.Aliases != nil {
			rules = append(rules, rule)
		}
	}
	return rules
}

func readAreaCriteria(parent *xmltree.Element, list string) (criteria []AreaCriterion) {
	for area := range parent.All(list, "EnterSpecificArea") {
		criteria = append(criteria, readAreaCriterion(area, Enter))
	}
	for area := range parent.All(list, "ExitSpecificArea") {
		criteria = append(criteria, readAreaCriterion(area, Exit))
	}
	return criteria
}

func readAreaCriterion(e *xmltree.Element, on Crossing) AreaCriterion {
	return AreaCriterion{On: on, Area: readArea(e), Speed: readRange(e, "Speed"), Heading: readRange(e, "Heading")}
}

// readRange returns nil for a range that is absent or cannot be read. The schema lets an area have either a shape or
// <anyExt>, so a document that is valid has the range inside the shape.
func readRange(area *xmltree.Element, name string) *Range {
	e := cmp.Or(area.Find("anyExt", name), area.Find("PolygonArea", "anyExt", name), area.Find("EllipsoidArcArea", "anyExt", name))
	least, errLeast := strconv.ParseUint(e.Find("Minimum"+name).Text(), 10, 16)
	most, errMost := strconv.ParseUint(e.Find("Maximum"+name).Text(), 10, 16)
	if errLeast != nil || errMost != nil {
		return nil
	}
	return &Range{int(least), int(most)}
}
