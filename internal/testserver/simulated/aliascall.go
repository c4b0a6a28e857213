package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// redirectToHolder answers a private call to an alias with the user whom the caller is to call in its place
// (TS 24.281 10.2.2.3.1.1, step 11A; 10.2.2.4.2, step 7a). Of several holders, that is the earliest other one.
func (u *user) redirectToHolder(r *request, alias string) *refusal {
	s := u.server
	if allowed := u.aliasRules(r.info.Alias).Calls; len(allowed) > 0 && !containsURI(allowed, alias) {
		return &refusal{status: 403, warning: "171 functional alias not allowed to call this particular functional alias"}
	}
	for _, holder := range s.aliasHolders[message.Canonical(alias)] {
		if holder != u {
			redirection := &refusal{status: 300, reason: "Multiple Choices", info: &xmlbody.Info{RequestURI: holder.id}}
			return redirection.with("Contact", dialog.FocusContact(s.uriFor(sessionPrefix+message.NewID(), r.tx.From)))
		}
	}
	return noCalledParty()
}

// checkCallingAlias refuses a call to an alias of the user's from one that it does not take calls from (TS 24.281
// 10.2.2.3.2, step 6B). That step waits for an indication which the INVITE after a 300 lacks, and looks up the called
// alias in a list of calling ones. We go by the meaning that TS 24.484 9.3.2.7 gives the list.
func (u *user) checkCallingAlias(calling, called string) *refusal {
	if allowed := u.aliasRules(called).CalledFrom; calling != "" && len(allowed) > 0 && !containsURI(allowed, calling) {
		return &refusal{status: 403, warning: "172 functional alias not allowed to be called from this functional alias"}
	}
	return nil
}

// aliasRules returns whom the user may call under an alias, and be called by.
func (u *user) aliasRules(id string) Alias {
	rules, _ := u.server.aliasPolicy(id)
	for entry := range u.enforcedProfileTree().All("OnNetwork", "anyExt", "FunctionalAliasList", "entry") {
		if !message.SameURI(entry.Find("uri-entry").Text(), id) {
			continue
		}
		if len(rules.Calls) == 0 {
			rules.Calls = urisIn(entry.Find("anyExt", "ListOfAllowedFAsToCall"))
		}
		if len(rules.CalledFrom) == 0 {
			rules.CalledFrom = urisIn(entry.Find("anyExt", "ListOfAllowedFAsToBeCalledFrom"))
		}
	}
	return rules
}
