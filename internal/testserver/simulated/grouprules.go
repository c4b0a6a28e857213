package simulated

import (
	"cmp"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

const mayNotJoin = "121 user is not authorised to join the group call"

// checkRules refuses a member whom the group's document does not let start its prearranged call (TS 24.281
// 6.3.5.4), or join it (6.3.5.3). The steps for a chat group ask for neither. In a regroup of groups, the rules are
// those of the constituent that the call names.
func (g *group) checkRules(u *user, r *request) *refusal {
	id := cmp.Or(r.info.AssociatedGroupID, g.server.configuredAs(g.id))
	if _, enforced := g.server.cfg.Documents.enforcedGroup(id); !enforced {
		return nil
	}
	root, err := xmltree.Parse(g.server.cfg.Documents.get(GroupPath(id)).data, xmlLimits())
	if err != nil {
		return nil
	}
	service := root.Find("list-service")
	starts := g.call == nil
	action, warning := "join-handling", mayNotJoin
	if starts {
		action, warning = "allow-initiate-conference", "119 user is not authorised to initiate the group call"
	}
	if !grants(service, u.id, action) {
		return &refusal{status: 403, warning: warning, cause: "no rule of the group's document gives the user " + action}
	}
	needsService := starts || service.Find("supported-services") != nil
	if needsService && !supportsVideo(service) {
		return &refusal{status: 403, warning: warning, cause: "the group's supported-services lack MCVideo's video"}
	}
	return nil
}

// grants reports whether an action is true in a rule that is for all members, or that names the user.
func grants(service *xmltree.Element, user, action string) bool {
	for rule := range service.All("ruleset", "rule") {
		saysWho := rule.Find("conditions", "is-list-member") != nil || rule.Find("conditions", "identity") != nil
		allowed := rule.Find("actions", action).Text()
		if saysWho && appliesTo(user, rule) && (allowed == "true" || allowed == "1") {
			return true
		}
	}
	return false
}

func supportsVideo(service *xmltree.Element) bool {
	for supported := range service.All("supported-services", "service") {
		if supported.Attribute("enabler") == dialog.ICSI && supported.Find("group-media", "mcvideo-video-media") != nil {
			return true
		}
	}
	return false
}
