package conform

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// What a tester reads. It is made from the same steps that drive our own client.

// settings says what the cases assume of a device, and how to answer.
func settings(d *Device, server netip.AddrPort) []string {
	return []string{
		"Set the device up like this:",
		"  SIP server   " + server.String() + ", over UDP or TCP, with no TLS, IPsec or password",
		"  MCVideo ID   " + d.actual(User) + "; it may register under any identity",
		"  Service      " + d.actual(PSI) + ", the identity of the participating function",
		"  Token        any access token, in its REGISTER or in the PUBLISH of its settings",
		"  Group        " + d.actual(Group) + ", for both prearranged and chat calls",
		"  Caller       " + d.actual(Caller) + ", who may make private calls to it and force their answer",
		"  Profile      emergency and imminent-peril group calls allowed, with no alert beside them;",
		"               video is received only when the user accepts it",
		"  Priorities   Resource-Priority " + emergencyPriority + " for an emergency, " + perilPriority + " for an imminent peril",
		"  Media        H.264 and AMR-WB, with no protection of signalling or media",
		"There is no identity, configuration or key server here, so the device must hold these settings itself.",
		"",
		"Touch the device only when a line tells you to.",
		"  DO   Do it on the device, and type nothing unless asked to. Type n if the device does not do it.",
		"  ASK  Type y or n, or ? if you cannot tell.",
		"Ctrl-C ends the run, and keeps the verdicts so far.",
	}
}

// preparation is the state in which a case begins.
func preparation(c Case) string {
	var cfg client.Config
	if c.configure != nil {
		c.configure(&cfg)
	}
	mode := "automatically"
	if cfg.ManualAnswer {
		mode = "manually"
	}
	return "Have the device answer calls " + mode + ", with no call, emergency or alert of its own. You may restart it."
}

// callWords name the priorities, which the console's commands and events have in short.
func callWords() map[string]string {
	return map[string]string{"emergency": "emergency ", "peril": "imminent-peril "}
}

// instruction puts an action into words, from its command for the console.
func (r *run) instruction(a action) string {
	switch words := strings.Fields(a.line); words[0] {
	case "call":
		text := fmt.Sprintf("Start a %s call to %s", words[1], r.actual(words[2]))
		for _, option := range words[3:] {
			if priority := callWords()[option]; priority != "" {
				text += ", as an " + priority + "call"
			}
		}
		if slices.Contains(words, "transmit") {
			text += ", asking to transmit at once"
		}
		return text + "."
	case "answer":
		return "Answer the call."
	case "receive":
		return "Accept the video of " + r.actual(words[1]) + ", if the device offers it."
	case "drop":
		return "Stop receiving the video of " + r.actual(words[1]) + ", and stay in the call."
	case "transmit":
		return "Send video, unless the device does already. Type ? if it has no camera."
	case "stop":
		return "End the transmission, and stay in the call."
	}
	return a.title + "."
}

// question asks only whether the user was told. Which details a device shows is its maker's choice.
func (r *run) question(n notice) string {
	call := callWords()[n["priority"]] + "call"
	sender := r.actual(cmp.Or(n["user"], Caller))
	news := map[string]string{
		"incoming":             "of an incoming " + call,
		"established":          "that the " + call + " is established",
		"ended":                "that the call has ended",
		"priority":             "that the call is now of " + n["priority"] + " priority",
		"stream available":     "that " + sender + " offers video",
		"reception granted":    "that it may receive the video",
		"reception ended":      "that the reception has ended",
		"transmission granted": "that it may transmit",
		"transmission ended":   "that the transmission has ended",
		"alert raised":         "of an emergency alert from " + sender,
		"alert cancelled":      "that the alert of " + sender + " is cancelled",
	}[strings.TrimSpace(n["event"]+" "+n["state"])]
	return "Did the device tell the user " + cmp.Or(news, fmt.Sprintf("%q", n)) + "?"
}
