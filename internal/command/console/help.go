package console

import (
	"fmt"
	"strings"
)

// Help lists the commands, a line each.
func Help() []string {
	var help []string
	for _, v := range verbs() {
		help = append(help, v.summary()...)
	}
	return help
}

func (v verb) summary() (lines []string) {
	for _, usage := range v.usage {
		form, job, _ := strings.Cut(usage, "\t")
		lines = append(lines, fmt.Sprintf("%-34s  %s", form, job))
	}
	return lines
}

func (c *console) help(cmd command) error {
	if len(cmd.args) == 0 {
		c.reply(cmd, newEvent("help").with("commands", block(Help())))
		return nil
	}
	v, err := lookUp(strings.ToLower(cmd.args[0]))
	if err != nil {
		return err
	}
	c.reply(cmd, newEvent("help").with("command", v.name).with("commands", v.manual()))
	return nil
}

// manual gives a verb's forms, what else there is to know, and the events that tell its outcome.
func (v verb) manual() block {
	var lines block
	for _, usage := range v.usage {
		form, job, _ := strings.Cut(usage, "\t")
		lines = append(lines, form, "    "+job)
	}
	lines = append(lines, strings.Split(notes()[v.name], "\n")...)
	if strings.Contains(strings.Join(v.forms(), " "), "GROUP") {
		lines = append(lines, "GROUP is a URI, or the name of one of your groups: fire for sip:fire@example.org.")
	}
	if v.leadsTo != "" {
		lines = append(lines, "Events: "+strings.ReplaceAll(v.leadsTo, " ", ", ")+".")
	}
	return lines
}

// notes has, for each verb, what its forms do not say.
func notes() map[string]string {
	const whichCall = "It acts on the newest call, or on call N after a leading @N."
	return map[string]string{
		"call": "emergency and peril set the priority, alert raises an alert with the call, and transmit asks to\n" +
			"transmit at once. auto, manual and force say how the other side answers. nocontrol leaves out\n" +
			"transmission control. off-network calls the devices nearby directly, as every call does with no --server.\n" +
			"Example: call chat sip:fire@example.org emergency alert",
		"rejoin":       "IDENTITY is that of the call's established event. It is needed if this console was not in the call.",
		"answer":       "Calls ring only in the answer mode manual.\n" + whichCall,
		"decline":      whichCall,
		"hangup":       "An alert or an emergency stands after the call: stand-down ends it.\n" + whichCall,
		"participants": whichCall,
		"transmit": "FILE is H.264 or H.265 as Annex B, MP4 or MPEG-TS, from a file, a named pipe or an rtsp:// URL.\n" +
			whichCall + "\nExample: transmit clip.mp4",
		"stop": "It takes effect at once, even if the server does not answer.\n" + whichCall,
		"receive": "FILE ends in .h264, .h265 or .mp4, and only .mp4 has sound. any in place of USER takes the oldest stream.\n" +
			whichCall + "\nExample: receive any scene.mp4",
		"drop":      "It takes effect at once, even if the server does not answer.\n" + whichCall,
		"remote":    "The other device may refuse, even after the server has accepted.\nExample: remote start sip:unit7@example.org",
		"upgrade":   "alert raises an alert too, and transmit asks to transmit at once.\n" + whichCall,
		"downgrade": "alert cancels the alert too.\n" + whichCall,
		"alert": "An alert needs no call, and is retried until the server answers. Only \"alert confirmed\" says that the\n" +
			"server has it, and \"nearby-alert confirmed\" that an off-network device has. state shows the alert group\n" +
			"and the alerts that stand.\nExample: alert raise sip:fire@example.org",
		"stand-down": "It cancels your alerts, ends the emergencies that you began and clears your emergency state.\n" +
			"Calls and a transmission go on.",
		"emergency":       "It sends no alert. While it is on, the calls that you place are emergency calls.",
		"affiliate":       "Example: affiliate sip:fire@example.org",
		"deaffiliate":     "Example: deaffiliate sip:fire@example.org",
		"groups":          "Names, members and permissions come from the user profile and the group documents.",
		"watch":           "off ends the subscription.\nExample: watch user sip:unit7@example.org",
		"answer-mode":     "With manual, a call rings until answer or decline.",
		"alias":           "A functional alias is a role that others can call.\nExample: alias activate sip:driver@example.org",
		"regroup":         "URI names the new group. PRECONFIGURED is the group whose settings it takes.",
		"select":          "An alert that names no group goes there, unless the user profile has a group for alerts.",
		"profiles":        "profile INDEX puts one in force.",
		"profile":         "profiles lists each INDEX.",
		"location":        "Degrees take a decimal point. TIME is as in 2030-01-02T15:04:05Z.\nExample: location 48.85 2.35 accuracy 12",
		"radio":           "It replaces all that it has said before. KIND is lte, lte-mbms, 5g or 5g-mbs.\nExample: radio cell 26201:1234 tac 7",
		"access-network":  "VALUE is that of P-Access-Network-Info.\nExample: access-network IEEE-802.3",
		"peer":            "A user who has been heard from needs none.\nExample: peer sip:unit8@example.org 192.0.2.8",
		"network-changed": "The calls are moved or rejoined.",
		"wait": "STATE is an event's state, priority or reason. A wait that can no longer be met is an error.\n" +
			"--wait-timeout bounds it, and Ctrl-C quits.\nExample: wait transmission ended",
		"state": "The numbers are those of TS 24.281 annex G, where 1 is idle.",
		"stats": whichCall,
		"help":  "Example: help alert",
		"quit":  "The end of input does the same. An alert that is not confirmed is kept only with --state-dir.",
	}
}
