package simulated

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxBindings bounds the groups to which one user has bound an alias.
const maxBindings = maxAffiliations

// onAliasBinding binds an alias to groups, or unbinds it (TS 24.281 20.4.2.2.2, 20.4.2.3.2). No step asks that the
// alias be active, or that the groups exist.
func (u *user) onAliasBinding(r *request) *refusal {
	if u.account().Deny.AliasBinding || !u.profileAllows("allow-functional-alias-binding-with-group") {
		return u.denied(&refusal{status: 403, warning: "176 user not authorized to request for binding/unbinding " +
			"of a functional alias with the MCVideo group(s) for the MCVideo user"})
	}
	alias := r.info.BindingAlias
	if r.info.Binding == no {
		alias = r.info.UnbindingAlias
	}
	list, err := xmlbody.ParseResourceLists(r.others[xmlbody.ContentTypeResourceLists])
	if err != nil || len(list.URIs) == 0 || r.info.Binding == absent || message.CheckURI(alias) != nil {
		return &refusal{status: 403, warning: "177 unable to determine target functional alias or group " +
			"for creating/removing a binding information for the MCVideo user"}
	}
	if refused := refusalFor(check.AcceptContactICSI(r.Message)); refused != nil {
		return refused
	}
	if refused := u.aliases.checkBinding(alias, list.URIs, r.info.Binding == yes); refused != nil {
		return refused
	}
	if u.aliases.bindings == nil {
		u.aliases.bindings = map[string]string{}
	}
	for _, group := range list.URIs {
		if r.info.Binding == yes {
			u.aliases.bindings[message.Canonical(group)] = alias
		} else {
			delete(u.aliases.bindings, message.Canonical(group))
		}
	}
	res := r.tx.Response(200)
	u.server.assertIdentity(res)
	r.tx.Respond(res)
	u.showAliasesInCalls()
	return nil
}

func (a userAliases) checkBinding(alias string, groups []string, binds bool) *refusal {
	added := 0
	for _, group := range groups {
		bound, found := a.bindings[message.Canonical(group)]
		if found && !message.SameURI(bound, alias) {
			return &refusal{status: 403, warning: "178 MCVideo group binding already exists with other functional alias"}
		}
		if !found && binds {
			added++
		}
	}
	if len(a.bindings)+added > maxBindings {
		return &refusal{status: 503, cause: "the user has too many bindings"}
	}
	return nil
}

// currentAlias returns the alias that the list of participants shows: the one in the user's INVITE, or else the one
// that is bound to the group (TS 24.281 6.3.3.4). Only an alias that the user holds is shown, and none where XML is
// encrypted: it is sensitive (4.8), and its element has no encrypted form (9.2.3.6.1.2).
func (l *leg) currentAlias() string {
	if len(l.user.aliases.entries) == 0 || l.server.xmlPolicy().Confidentiality {
		return ""
	}
	candidates := []string{l.alias, l.user.aliases.bindings[l.call.id]}
	return cmp.Or(slices.DeleteFunc(candidates, func(id string) bool { return !l.user.holdsAlias(id) })...)
}

// showAliasesInCalls brings the lists of participants up to date after a change of the user's aliases.
func (u *user) showAliasesInCalls() {
	for _, l := range u.legs {
		l.call.notifyParticipants()
	}
}
