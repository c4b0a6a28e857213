package conform

import (
	"fmt"

	"github.com/mcvideo/mcvideo/client"
)

// profile gives the user these permissions, and a dedicated group for alerts unless that is empty.
func profile(alertGroup string, permissions ...string) func(*client.Config) {
	entry := `<entry entry-info="DedicatedGroup"><uri-entry>` + alertGroup + `</uri-entry></entry>`
	if alertGroup == "" {
		entry = `<entry entry-info="UseCurrentlySelectedGroup"><uri-entry>` + fire + `</uri-entry></entry>`
	}
	var actions string
	for _, name := range permissions {
		actions += fmt.Sprintf("<allow-%s>true</allow-%[1]s>", name)
	}
	return func(cfg *client.Config) {
		cfg.Documents.Profile = fmt.Appendf(nil, `<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0"
			xmlns:cp="urn:ietf:params:xml:ns:common-policy" XUI-URI="%s" user-profile-index="0">
			<Common><MCVideo-group-call><EmergencyAlert>%s</EmergencyAlert></MCVideo-group-call></Common>
			<cp:ruleset><cp:rule id="user"><cp:actions>%s</cp:actions></cp:rule></cp:ruleset>
			</mcvideo-user-profile>`, User, entry, actions)
	}
}

func groupDocument(group string, allowsAlerts bool) func(*client.Config) {
	return func(cfg *client.Config) {
		cfg.Documents.Groups = append(cfg.Documents.Groups, fmt.Appendf(nil, `<group xmlns="urn:oma:xml:poc:list-service"
			xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:mc="urn:3gpp:ns:mcpttGroupInfo:1.0"><list-service uri="%s">
			<cp:ruleset><cp:rule id="members"><cp:actions>
			<mc:allow-MCVideo-emergency-alert>%t</mc:allow-MCVideo-emergency-alert>
			</cp:actions></cp:rule></cp:ruleset>
			<mc:mcvideo-protect-media>false</mc:mcvideo-protect-media>
			<mc:mcvideo-protect-transmission-control>false</mc:mcvideo-protect-transmission-control>
			</list-service></group>`, group, allowsAlerts))
	}
}

func serviceConfiguration(cfg *client.Config) {
	value := func(class string, priority int) string {
		return fmt.Sprintf(`<%s-resource-priority><resource-priority-namespace>mcpttq</resource-priority-namespace>
			<resource-priority-priority>%d</resource-priority-priority></%[1]s-resource-priority>`, class, priority)
	}
	cfg.Documents.ServiceConfig = []byte(`<service-configuration-info xmlns="urn:3gpp:ns:mcvideoServiceConfig:1.0">
		<service-configuration-params domain="example.org"><on-network><signalling-protection>
		<confidentiality-protection>false</confidentiality-protection><integrity-protection>false</integrity-protection>
		</signalling-protection>` + value("emergency", 12) + value("imminent-peril", 11) + value("normal", 3) +
		`</on-network></service-configuration-params></service-configuration-info>`)
}

func hidingReasons(cfg *client.Config) { cfg.HideRefusalReason = true }

// forbidden has the client refuse an action, and name the element that would allow it. The next step
// fails if anything was sent.
func forbidden(a action, element string) steps {
	return all(user(a), told("error", "permission="+element))
}

func authorisationCases() []Case {
	return []Case{
		own("forbidden", "A profile that allows nothing urgent",
			"Nothing is sent, and each refusal names the missing permission",
			forbidden(raiseAlert(fire), "allow-activate-emergency-alert"),
			forbidden(place(client.ChatCall, "emergency"), "allow-emergency-group-call"),
			forbidden(place(client.ChatCall, "peril"), "allow-imminent-peril-call"),
			forbidden(place(client.PrivateCall, "emergency"), "allow-emergency-private-call"),
			forbidden(place(client.PrivateCall, "force"), "allow-force-auto-answer"),
			isCalled("chat", "MVEG 2", emergency(true)),
			forbidden(downgrade("emergency"), "allow-cancel-group-emergency"),
			hangsUp(unchanged),
		).with(profile("", "private-call", "private-call-to-any-user")),
		own("alert-dedicated-group", "A profile with a dedicated group for alerts, and no right to cancel",
			"Only that group is alerted, and the alert cannot be cancelled",
			forbidden(raiseAlert(rescue), "EmergencyAlert"),
			raises(fire), confirmed(),
			forbidden(cancelAlert(), "allow-cancel-emergency-alert"),
		).with(profile(fire, "activate-emergency-alert")),
		own("alert-selected-group", "A profile that leaves the group to the user",
			"The group's document decides, and the alert can be cancelled",
			forbidden(raiseAlert(rescue), "mcvideo-allow-emergency-alert"),
			raises(fire), confirmed(),
			user(cancelAlert()).leaves("MVEA 4"), expect("MESSAGE", cancelsAlert()), send("200 MESSAGE").leaves(idle),
		).with(profile("", "activate-emergency-alert", "cancel-emergency-alert"), groupDocument(fire, true), groupDocument(rescue, false)).inTheClear(),
		own("reason-not-hidden", "The user wants to hide why a call is declined, but may not",
			"The 480 has warning 110",
			rings("prearranged"), user(decline()), expect("480 INVITE", declines()), send("ACK"),
		).with(manualAnswer, hidingReasons, profile("")),
	}
}
