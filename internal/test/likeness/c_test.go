package likeness

import (
	"go/constant"
	"go/types"
	"strings"
)

// cBinding takes the likes in mobile too, since C is built on that package and may follow its names.
func cBinding(h header, inMobile map[string]string) binding {
	byRule := func(m member) string {
		var names []string
		if like := inMobile[m.path]; like != "" {
			names = cNames(like)
		}
		// All events share one struct, so the name of a field that mobile has renamed may be that of another.
		if _, renamed := renamedInMobile()[m.path]; !renamed || !m.ofEvent {
			for _, name := range mobileNames(m) {
				names = append(names, cNames(name)...)
			}
		}
		if like := first(names, h.has); like != "" {
			return spelled(like)
		}
		return listedText(m, inMobile[m.path], h)
	}
	return binding{name: "C", has: h.has, byRule: byRule, renamed: renamedInC(), exempt: exemptInC()}
}

// cNames lists what a name of package mobile may be in C, apart from case and underscores.
func cNames(goName string) []string {
	owner, name, nested := strings.Cut(goName, ".")
	if !nested {
		return []string{"mcv_" + goName}
	}
	names := []string{
		"mcv_" + owner + "_" + name, "mcv_" + owner + "_get_" + name,
		"mcv_" + owner + "." + name, "mcv_" + owner + "_info." + name, "mcv_client_" + owner + "." + name,
	}
	switch {
	case owner == "Config":
		setting, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(name, "Set"), "Add"), "(")
		names = append(names, "MCV_OPT_"+setting, "mcv_config_on_"+setting, "mcv_config_set_"+setting)
	case owner == "Client":
		names = append(names, "mcv_client_state."+name)
	case name == "Failure":
		names = append(names, "mcv_"+owner+".error", "mcv_"+owner+"_info.error")
	}
	return names
}

// listedText returns the value of a constant that C passes as text, if the header names it in quotes. The kinds that C
// has an enum for need a value there.
func listedText(m member, inMobile string, h header) string {
	value, ok := m.object.(*types.Const)
	if !ok || value.Val().Kind() != constant.String {
		return ""
	}
	for _, enum := range []string{"State", "Call", "Stage", "Codec"} {
		if strings.HasPrefix(inMobile, enum) {
			return ""
		}
	}
	if quoted := value.Val().ExactString(); strings.Contains(h.text, quoted) {
		return quoted
	}
	return ""
}

// renamedInC has a function, a constant, "struct.member" or "function(argument)" for each path.
func renamedInC() map[string]string {
	return map[string]string{
		"New":                 "mcv_client_new",
		"LoadInitialConfig":   "mcv_config_load_initial_config",
		"ParseInitialConfig":  "mcv_config_parse_initial_config",
		"InitialConfig.Apply": "mcv_config_load_initial_config",
		"WarningMeaning":      "mcv_event.warning_meaning",

		"Config.TokenRefused":  "mcv_config_on_tokens(refused)",
		"Config.AllowRemote":   "mcv_config_on_consent",
		"Config.Logger":        "mcv_config_on_log",
		"Config.Network":       "mcv_config_on_socket",
		"AccessToken.Value":    "mcv_reply_token(token)",
		"AccessToken.Expiry":   "mcv_reply_token(expiry_ms)",
		"Network.DialContext":  "mcv_socket_fn",
		"Network.Listen":       "mcv_socket_fn",
		"Network.ListenPacket": "mcv_socket_fn",
		"Resolver.LookupNetIP": "mcv_config_on_resolver(host)",
		"Resolver.LookupSRV":   "mcv_config_on_resolver(srv)",
		"SIM.Authenticate":     "mcv_sim_fn",
		"Store.Load":           "mcv_config_on_store(load)",
		"Store.Save":           "mcv_config_on_store(save)",

		"offnetwork.New":                   "mcv_client_new",
		"offnetwork.Config.Sockets":        "mcv_config_on_off_network_socket",
		"offnetwork.Sockets.ListenUnicast": "mcv_socket_fn",
		"offnetwork.Sockets.JoinGroup":     "mcv_socket_fn",

		"Client.Profiles":         "mcv_directory.profiles",
		"Call.Protection":         "mcv_call_get_info",
		"Protection.Media":        "mcv_call_info.media_protected",
		"Protection.Control":      "mcv_call_info.control_protected",
		"Protection.Signalling":   "mcv_call_info.signalling_protected",
		"Protection.Gateway":      "mcv_call_info.gateway",
		"Protection.Refused":      "mcv_call_info.refused",
		"Reception.ReadFrameInto": "mcv_reception_read_frame",
		"Reception.Stats":         "mcv_reception_info.video",
		"Transmission.Stats":      "mcv_transmission_info.video",
		"Stats.Audio":             "mcv_transmission_info.audio",
		"Stats.Video":             "mcv_transmission_info.video",

		"AffiliatedUser.Aliases":      "mcv_event.item_aliases",
		"ParticipantsChanged.Aliases": "mcv_event.item_aliases",
		"DevicesChanged.Devices":      "mcv_client_state.devices",
		"IncomingCall.Auto":           "mcv_event.automatic",
		"ReceptionTimedOut":           "MCV_STATE_TIMEOUT",
		"TransmissionTimedOut":        "MCV_STATE_TIMEOUT",

		"ErrCallEnded":           "MCV_ERR_ENDED",
		"ErrStreamEnded":         "MCV_ERR_ENDED",
		"ErrCallState":           "MCV_ERR_STATE",
		"ErrEmergencyState":      "MCV_ERR_STATE",
		"ErrNoCommonMedia":       "MCV_ERR_NO_MEDIA",
		"ErrTooManyAffiliations": "MCV_ERR_LIMIT",
		"ErrTooManyCalls":        "MCV_ERR_LIMIT",
	}
}

func exemptInC() map[string]string {
	return exemptInMobile() // C is built on package mobile, and lacks only what that does
}
