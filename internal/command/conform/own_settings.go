package conform

import (
	"fmt"

	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

const serviceSettingsType = "application/poc-settings+xml"

func setsAnswerMode(mode string) steps {
	set := action{title: "Set the answer mode to " + mode, api: func(l *library) error { return l.client.SetManualAnswer(over(), mode == "manual") }}
	hasMode := func(_ *run, m *scripted.Message) []Check {
		return []Check{equal("<answer-mode>", m.XML(serviceSettingsType).Find("entity", "am-settings", "answer-mode").Text(), mode)}
	}
	return all(user(set), expect("PUBLISH", per("TS 24.281 7.2.3", toThePSI, header("Event", "poc-settings"), header("Expires", longestExpiry),
		headerLike("SIP-If-Match", "an entity tag", `\S+`), element("mcvideo-request-uri", User), clientID, accessToken(false), hasMode)))
}

func settingsCases() []Case {
	watchDevices := action{title: "Follow the user's devices", api: func(l *library) error { return l.client.WatchDevices(over(), true) }}
	other := `<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="urn:uuid:2"><am-settings><answer-mode>manual</answer-mode></am-settings>` +
		`<selected-user-profile-index xmlns="urn:3gpp:mcsSettings:1.0"><user-profile-index>3</user-profile-index></selected-user-profile-index></entity></poc-settings>`
	listed := []map[string]any{{"client": "urn:uuid:2", "this": false, "answer": "manual", "profile": 3}}
	return []Case{
		own("answer-mode", "The user changes the answer mode while the client runs",
			"The settings are published without the token, and after a refusal the earlier mode holds",
			handOver(), setsAnswerMode("manual"), send("200 PUBLISH"), told("answer-mode accepted", "answer=manual"),
			setsAnswerMode("automatic"), send("403 PUBLISH"), told("answer-mode rejected", "answer=manual", "status=403"), silence(3*moment),
		),
		own("devices", "The user follows the settings of its other devices",
			"Each device's answer mode and profile are told",
			handOver(), user(watchDevices), subscribesTo("7.2.4", "poc-settings", serviceSettingsType, User), send("200 SUBSCRIBE"),
			send("NOTIFY", withPart(serviceSettingsType, other)), expect("200 NOTIFY"), told("devices", "devices="+fmt.Sprint(listed)),
		),
	}
}
