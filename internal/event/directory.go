package event

import (
	"reflect"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/client"
)

// object is an item of a list that has fields of its own.
type object = map[string]any

// Directory returns the record of a directory.
func Directory(d client.Directory) Record {
	groups := []object{}
	for _, g := range d.Groups {
		members := []string{}
		for _, member := range g.Members {
			members = append(members, member.URI)
		}
		group := object{"uri": g.URI, "name": g.Name, "kind": string(g.Kind), "affiliated": g.Affiliated, "members": members}
		if g.Kind != "" {
			group["permissions"] = Permissions(g.Permissions)
			group["callable"] = !g.Disabled && !g.PreconfiguredOnly
		}
		groups = append(groups, group)
	}
	contacts := []object{}
	for _, contact := range d.Contacts {
		contacts = append(contacts, object{"uri": contact.URI, "name": contact.Name})
	}
	r := named("groups").with("groups", groups).with("alert_group", d.AlertGroup).
		optional("emergency_group", d.EmergencyGroup).optional("peril_group", d.PerilGroup).
		optional("emergency_contact", d.EmergencyContact).optional("org", d.Organization).with("contacts", contacts)
	if d.Permissions != nil {
		r = r.with("permissions", Permissions(*d.Permissions))
	}
	return r
}

// Permissions names the fields of a struct that are true, such as "emergency-alert" for EmergencyAlert. So a new
// permission needs no line here.
func Permissions(rules any) []string {
	names := []string{}
	for field, value := range reflect.ValueOf(rules).Fields() {
		if value.Kind() == reflect.Bool && value.Bool() {
			names = append(names, hyphenated(field.Name))
		}
	}
	return names
}

func hyphenated(name string) string {
	var words strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) {
			words.WriteByte('-')
		}
		words.WriteRune(unicode.ToLower(r))
	}
	return words.String()
}

func affiliationAnswered(e client.AffiliationAnswered) Record {
	request, state := "affiliate", remoteOutcome(e.Err)
	if e.Change.Leave {
		request = "deaffiliate"
	}
	if e.Err == nil && !e.Change.Mandatory {
		state = "delivered" // the other user's client does not say whether it accepts
	}
	r := named("remote").with("request", request).with("user", e.Change.User)
	if len(e.Change.Groups) == 1 {
		r = r.with("group", e.Change.Groups[0])
	}
	return r.with("groups", list(e.Change.Groups)).with("state", state).because(e.Err)
}

func area(e client.AreaChanged) Record {
	kind := "group"
	if e.Group == "" {
		kind = "alert"
	}
	return named("area").with("kind", kind).optional("group", e.Group).with("inside", e.Inside)
}

func groupStatus(e client.GroupStatusChanged) Record {
	users := []string{}
	var aliases []object
	for _, member := range e.Affiliated {
		users = append(users, member.User)
		for _, alias := range member.Aliases {
			aliases = append(aliases, object{"user": member.User, "alias": alias})
		}
	}
	return named("group-status").with("group", e.Group).with("priority", e.Priority.String()).optional("by", e.By).
		with("in_call", e.InCall).with("users", users).optional("aliases", aliases).
		optional("broadcast_group", e.BroadcastGroup).optional("regroup", e.Regroup)
}

func devices(e client.DevicesChanged) Record {
	all := []object{}
	for _, d := range e.Devices {
		device := object{"client": d.ClientID, "this": d.This, "answer": AnswerMode(d.ManualAnswer)}
		if d.Profile >= 0 {
			device["profile"] = d.Profile
		}
		all = append(all, device)
	}
	return named("devices").with("devices", all)
}

func answerModeChanged(e client.AnswerModeChanged) Record {
	return named("answer-mode").with("answer", AnswerMode(e.Manual)).with("state", remoteOutcome(e.Err)).because(e.Err)
}

// AnswerMode returns "manual" or "auto".
func AnswerMode(manual bool) string {
	if manual {
		return "manual"
	}
	return "auto"
}
