package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// denialsByName gives each refusal the name that --deny takes.
func denialsByName(d *clienttest.Denials) map[string]*bool {
	return map[string]*bool{
		"emergency": &d.Emergency, "cancel-emergency": &d.CancelEmergency, "peril": &d.Peril, "cancel-peril": &d.CancelPeril,
		"alert": &d.Alert, "cancel-alert": &d.CancelAlert, "private": &d.PrivateCalls, "transmit": &d.Transmit,
		"location": &d.LocationReports, "participants": &d.Participants, "rejoin": &d.Rejoin,
		"pull": &d.Pull, "push": &d.Push, "server-pull": &d.ServerPull, "server-push": &d.ServerPush,
		"ambient": &d.RemoteAmbient, "ambient-push": &d.LocalAmbient,
		"remote-start": &d.RemoteStart, "remote-stop": &d.RemoteStop, "remote-select": &d.GroupChange,
		"affiliate-others": &d.AffiliateOthers, "ask-to-affiliate": &d.AskToAffiliate, "watch-affiliations": &d.WatchAffiliations,
		"watch-groups": &d.WatchGroups, "settings": &d.Settings, "regroup": &d.Regroup, "silently": &d.Silently,
		"aliases": &d.Aliases, "alias-query": &d.AliasQuery, "alias-binding": &d.AliasBinding, "alias-takeover": &d.AliasTakeOver,
		"adhoc": &d.AdHoc, "adhoc-change": &d.AdHocChange, "adhoc-participation": &d.AdHocParticipation, "incoming": &d.IncomingCalls,
	}
}

func denialNames() string {
	return strings.Join(slices.Sorted(maps.Keys(denialsByName(new(clienttest.Denials)))), ", ")
}

// deny applies a rule, "URI=pull,push", to its user's account. It adds the account if there is none and it may.
func deny(users []clienttest.User, rule string, mayAdd bool) ([]clienttest.User, error) {
	cut := strings.LastIndexByte(rule, '=')
	if cut < 0 || message.CheckURI(rule[:cut]) != nil {
		return users, fmt.Errorf("expected a user and a list, such as sip:unit7@example.org=pull,push, got %q", rule)
	}
	id := rule[:cut]
	i := slices.IndexFunc(users, func(u clienttest.User) bool { return message.SameURI(u.ID, id) })
	if i < 0 && !mayAdd {
		return users, fmt.Errorf("%s is not among the --users", id)
	}
	if i < 0 {
		i = len(users)
		users = append(users, clienttest.User{ID: id})
	}
	for name := range strings.SplitSeq(rule[cut+1:], ",") {
		denied := denialsByName(&users[i].Deny)[strings.ToLower(strings.TrimSpace(name))]
		if denied == nil {
			return users, fmt.Errorf("expected some of %s, got %q", denialNames(), name)
		}
		*denied = true
	}
	return users, nil
}
