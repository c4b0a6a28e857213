package console

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// machine is a state machine of TS 24.281 annex G, with the words for its states from 2 on. State 1 is idle.
type machine struct {
	name, about string
	states      []string
}

func priorityMachine(name, about string) machine {
	return machine{name, about, []string{"in progress", "being cancelled", "not confirmed yet"}}
}

func callMachine(name, about string) machine {
	return machine{name, about, []string{"requested", "granted"}}
}

func alertMachine(name string) machine {
	return machine{name, "your alert", []string{"NOT confirmed yet", "confirmed", "being cancelled"}}
}

// say gives, for example, "emergency in progress (MVEG 2)". It returns "" for the idle state.
func (m machine) say(state int) string {
	i := state - 2
	if i < 0 || i >= len(m.states) {
		return ""
	}
	return fmt.Sprintf("%s %s (%s %d)", m.about, m.states[i], m.name, state)
}

// stateInWords gives a line for the user, and one for each group, peer and other user's alert that is not idle.
func stateInWords(state client.State, config *client.Config) block {
	online, emergency, alert := "offline", "not in an emergency (MVES off)", "no alert of yours (MVEA 1)"
	if state.Online {
		online = "online"
	}
	ownAlert := alertMachine("MVEA")
	if config.Server == "" {
		online = "off the network, with no server"
		ownAlert.states[0] = "raised" // it stays in this state, which only a server ends
	}
	if state.Emergency {
		emergency = "in an emergency (MVES on)"
	}
	if state.Alert != client.AlertStateNone {
		alert = ownAlert.say(state.Alert)
	} else if slices.ContainsFunc(state.Alerts, isKeptForNearby) {
		alert = "your alert REFUSED by the server (MVEA 1), and sent to the devices nearby"
	}
	lines := block{wordsLine("you", online, emergency, alert)}
	for _, id := range slices.Sorted(maps.Keys(state.Groups)) {
		g := state.Groups[id]
		lines = append(lines, wordsLine(id,
			priorityMachine("MVEG", "emergency").say(g.MVEG), callMachine("MVEGC", "your emergency call").say(g.MVEGC),
			priorityMachine("MVIG", "imminent peril").say(g.MVIG), callMachine("MVIGC", "your imminent peril call").say(g.MVIGC),
			ownAlert.say(g.MVEA)))
	}
	for _, id := range slices.Sorted(maps.Keys(state.Peers)) {
		p := state.Peers[id]
		lines = append(lines, wordsLine(id, priorityMachine("MVEPP", "private emergency").say(p.MVEPP),
			callMachine("MVEPC", "your emergency call").say(p.MVEPC), alertMachine("MVPEA").say(p.MVPEA)))
	}
	for _, a := range state.Alerts {
		switch own := message.SameURI(a.User, config.User); {
		case own && a.OffNetwork:
			lines = append(lines, wordsLine(a.Group, "a device nearby acknowledges your alert"))
		case own && a.Pending && a.Group != "" && config.OffNetwork != nil:
			lines = append(lines, wordsLine(a.Group, "NO device nearby acknowledges your alert"))
		case a.OffNetwork:
			lines = append(lines, wordsLine(a.User, "has an alert standing", a.Group, "heard only from a device nearby"))
		case !own:
			lines = append(lines, wordsLine(a.User, "has an alert standing", a.Group))
		}
	}
	return lines
}

// isKeptForNearby reports, of a user whose MVEA is idle, an alert that the server has refused.
func isKeptForNearby(a client.Alert) bool { return a.Own && a.Group != "" }

// wordsLine escapes control characters, since a block is printed as it stands and the IDs come from others.
func wordsLine(who string, parts ...string) string {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	return trace.Printable(who + ": " + strings.Join(parts, ", "))
}
