package console

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// verb is a kind of command.
type verb struct {
	name     string
	min, max int    // operands
	leadsTo  string // the events that tell its outcome
	run      func(*console, command) error
	usage    []string // each a form, a tab, and what it does
}

const (
	many         = maxLine
	callOutcomes = "outgoing ringing established ended transmission stream recording"
)

func verbs() []verb {
	return []verb{
		{"call", 1, many, callOutcomes, (*console).place, []string{
			"call chat GROUP [emergency|peril] [alert] [transmit] [off-network]\tjoin a chat group",
			"call group GROUP [emergency|peril|broadcast] [alert] [transmit] [off-network]\tcall a prearranged group",
			"call private USER [emergency] [alert] [auto|manual|force] [nocontrol] [transmit] [off-network]\tcall a user",
			"call alias ALIAS [emergency] [alert] [auto|manual|force] [nocontrol] [transmit]\tcall the user who holds a functional alias",
			"call adhoc USER... [broadcast] [transmit]\tcall a group that the server makes of these users",
			"call adhoc criteria CRITERION... [broadcast] [transmit]\tthe same, of the users who meet them",
			"call pull|push USER [emergency] [alert] [auto|manual|force] [off-network]\tget USER's video, or send ours",
			"call ambient|ambient-push USER\tthe same, unseen by the user who is filmed",
			"call server-push\tsend video for the server to record",
			"call server-pull [URL]\tplay a recording, by default our last",
		}},
		{"rejoin", 0, 2, callOutcomes, (*console).rejoin, []string{"rejoin [GROUP] [IDENTITY]\tgo back into a prearranged or an ad hoc call, by default the last"}},
		{"answer", 0, 0, "", (*console).answer, []string{"answer\ttake a ringing call"}},
		{"decline", 0, 0, "", (*console).decline, []string{"decline\trefuse a ringing call"}},
		{"hangup", 0, 0, "", (*console).hangup, []string{"hangup\tleave the call"}},
		{"participants", 1, many, "participants adhoc", (*console).participants, []string{
			"participants on|off\tstart or end the subscription to who is in the call",
			"participants add|remove USER...\tchange who is in an ad hoc call",
		}},
		{"transmit", 0, 1, "transmission", (*console).transmit, []string{"transmit [FILE]\task to transmit; play FILE once granted, then stop"}},
		{"stop", 0, 0, "", (*console).stop, []string{"stop\tend the transmission, or withdraw the request"}},
		{"receive", 1, 2, "reception", (*console).receive, []string{"receive USER [FILE]\task for USER's stream; record it to FILE"}},
		{"drop", 1, 1, "", (*console).drop, []string{"drop USER\tend the reception, or withdraw the request"}},
		{"remote", 2, many, "remote", (*console).remote, []string{
			"remote start|stop USER\tstart or end another user's transmission",
			"remote select USER GROUP\tchange another user's selected group",
			"remote affiliate|deaffiliate USER GROUP... [force]\task USER to join or leave groups; with force, have the server do it",
			"remote push USER USER\toff the network, ask the first to push its camera to the second",
			"remote push-group USER GROUP\tthe same, as a broadcast to a group",
		}},
		{"upgrade", 1, 3, "priority", (*console).upgrade, []string{"upgrade emergency|peril [alert] [transmit]\traise the call's priority"}},
		{"downgrade", 1, 2, "priority", (*console).downgrade, []string{"downgrade emergency|peril [alert]\tcancel that priority"}},
		{"alert", 1, 3, "alert nearby-alert", (*console).alert, []string{
			"alert raise [GROUP]\traise an emergency alert, by default to the alert group",
			"alert cancel GROUP [USER]\tcancel our alert, or USER's",
			"alert dismiss GROUP [USER]\tforget it without telling the server",
		}},
		{"stand-down", 0, 0, "stand-down alert nearby-alert priority", (*console).standDown, []string{"stand-down\tend all of the user's own emergency"}},
		{"emergency", 1, 1, "", (*console).emergency, []string{"emergency on|off\tset or clear the user's emergency state"}},
		{"affiliate", 1, many, "affiliation", (*console).affiliate, []string{"affiliate GROUP...\tget these groups' calls and alerts"}},
		{"deaffiliate", 1, many, "affiliation", (*console).deaffiliate, []string{"deaffiliate GROUP...\tstop getting them"}},
		{"groups", 0, 0, "groups", (*console).groups, []string{"groups\tlist the user's groups, contacts and permissions"}},
		{"watch", 1, 3, watchOutcomes, (*console).watch, []string{
			"watch user USER [off]\tfollow another user's affiliations",
			"watch group GROUP [off]\tfollow a group's priority, call and affiliated users",
			"watch devices [off]\tfollow the settings of this user's devices",
		}},
		{"answer-mode", 1, 1, "answer-mode", (*console).answerMode, []string{"answer-mode auto|manual\tchange how calls are answered"}},
		{"alias", 2, many, "alias binding aliases", (*console).alias, []string{
			"alias activate|take-over|deactivate URI...\tchange the user's functional aliases",
			"alias use URI|none\tchoose the one for calls and alerts",
			"alias bind|unbind URI GROUP...\tbind one to groups, or unbind it",
			"alias of USER\tlist another user's",
		}},
		{"regroup", 2, many, "regroup", (*console).regroup, []string{
			"regroup create URI PRECONFIGURED GROUP...\tmake a temporary group of groups",
			"regroup users URI PRECONFIGURED USER...\tmake one of users",
			"regroup remove URI\tremove either",
		}},
		{"select", 1, 1, "", (*console).selectGroup, []string{"select GROUP\tnote the user's selected group"}},
		{"profiles", 0, 0, "profiles", (*console).profiles, []string{"profiles\tlist the user's profiles"}},
		{"profile", 1, 1, "profiles", (*console).selectProfile, []string{"profile INDEX\tput one of them in force"}},
		{"location", 1, 10, "", (*console).location, []string{"location LAT LON [accuracy METRES] [altitude METRES] [altitude-accuracy METRES] [time TIME]\tset the position, in degrees"}},
		{"radio", 0, many, "", (*console).radio, []string{
			"radio [cell PLMN:ID] [tac CODE] [neighbour PLMN:ID] [mbms AREA] [mbsfn AREA] [access KIND]\tset the place in the mobile network",
		}},
		{"access-network", 1, 1, "", (*console).accessNetwork, []string{"access-network VALUE|none\tsay where the device is attached"}},
		{"peer", 2, 2, "", (*console).peer, []string{"peer USER IP|none\tsay where a user is, for off-network calls"}},
		{"network-changed", 0, 0, "online offline interrupted resumed", (*console).networkChanged, []string{"network-changed\tfind the way to the server again"}},
		{"wait", 1, 2, "", (*console).wait, []string{"wait EVENT [STATE]\thold later lines until such an event"}},
		{"state", 0, 0, "state", (*console).state, []string{"state\tshow the emergency states, the alerts and the calls"}},
		{"stats", 0, 0, "stats", (*console).stats, []string{"stats\tshow what the call sends and receives"}},
		{"help", 0, many, "help", (*console).help, []string{"help [COMMAND]\tlist the commands, or explain one"}},
		{"quit", 0, 0, "", func(*console, command) error { return errQuit }, []string{"quit\thang up, unregister and exit"}},
	}
}

var (
	errQuit = errors.New("quit")
	// errMisused is told as the forms that the verb takes.
	errMisused = errors.New("wrong operands")
)

func lookUp(name string) (verb, error) {
	all := verbs()
	if i := slices.IndexFunc(all, func(v verb) bool { return v.name == name }); i >= 0 {
		return all[i], nil
	}
	return verb{}, fmt.Errorf("unknown command %q: expected one of %s", name, strings.Join(verbNames(), " "))
}

func verbNames() (names []string) {
	for _, v := range verbs() {
		names = append(names, v.name)
	}
	return names
}

func (v verb) check(cmd command) error {
	if len(cmd.args) >= v.min && len(cmd.args) <= v.max {
		return nil
	}
	return v.misused()
}

func (v verb) misused() error { return fmt.Errorf("expected %s", strings.Join(v.forms(), ", or ")) }

func (v verb) forms() (forms []string) {
	for _, usage := range v.usage {
		form, _, _ := strings.Cut(usage, "\t")
		forms = append(forms, form)
	}
	return forms
}
