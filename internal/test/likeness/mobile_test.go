package likeness

import (
	"cmp"
	"go/constant"
	"go/types"
	"maps"
	"slices"
	"strings"
)

func mobileBinding(offered map[string]types.Object) binding {
	has := func(name string) bool { return offered[name] != nil }
	byRule := func(m member) string {
		if value, ok := m.object.(*types.Const); ok {
			return constantLike(value, offered)
		}
		return first(mobileNames(m), func(name string) bool { return has(name) && canHold(offered[name], m) })
	}
	return binding{name: "mobile", has: has, byRule: byRule, renamed: renamedInMobile(), exempt: exemptInMobile()}
}

// canHold keeps a field with a number or a text from passing for the like of a struct, or of a method.
func canHold(like types.Object, m member) bool {
	_, isPlain := like.Type().(*types.Basic)
	if _, isField := like.(*types.Var); !isField || !isPlain {
		return true
	}
	switch of := m.object.Type().Underlying().(type) {
	case *types.Struct:
		return !strings.HasPrefix(m.object.Type().String(), module)
	case *types.Signature:
		return !m.ofError && of.Params().Len() == 0
	}
	return true
}

// mobileNames lists the names that a member's like may have.
func mobileNames(m member) (names []string) {
	owner := m.owner()
	switch {
	case m.ofEvent && owner == "":
		short := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSuffix(m.path, "Changed"), "Call"), "Call")
		return []string{"Event" + m.path, "Event" + short}
	case owner == "":
		return []string{m.path}
	case m.ofEvent:
		owner = "Event"
	case m.ofError:
		owner = "Failure"
	case owner == "UserProfile":
		owner = "Profile"
	case owner == "Store":
		owner = "KeyStore"
	}
	// These are what gomobile's types, and an event's one form, make of a member wherever it is.
	everywhere := map[string]string{
		"Err": "Failure", "Done": "WaitDone", "Event.Groups": "Items", "Event.Users": "Items", "Event.Peer": "User", "Event.Stalled": "State",
	}
	for _, name := range m.names() {
		if m.ofEvent && name == "Kind" {
			continue // Event.Kind is the kind of the event
		}
		name = cmp.Or(everywhere[name], everywhere[owner+"."+name], name)
		for _, form := range []string{name, name + "Millis", name + "Micros", "Set" + name, "Add" + name, strings.TrimSuffix(name, "s") + "At"} {
			names = append(names, owner+"."+form)
		}
	}
	return names
}

// constantLike finds a constant with the same value. One of text may have another name, and the nearest is taken.
func constantLike(of *types.Const, offered map[string]types.Object) string {
	var same []string
	for _, name := range slices.Sorted(maps.Keys(offered)) {
		like, ok := offered[name].(*types.Const)
		if ok && like.Val().ExactString() == of.Val().ExactString() {
			same = append(same, name)
		}
	}
	kind := of.Type().String()
	kind = kind[strings.LastIndex(kind, ".")+1:]
	switch {
	case slices.Contains(same, of.Name()):
		return of.Name()
	case of.Val().Kind() != constant.String:
		return ""
	case strings.HasSuffix(kind, "State"), kind == "EndReason", kind == "ControlOutcome":
		kind = "State"
	}
	return first(same, func(name string) bool { return strings.HasPrefix(name, strings.TrimSuffix(kind, "Kind")) })
}

func renamedInMobile() map[string]string {
	return map[string]string{
		"New":                                        "NewClient",
		"Config.OnEvent":                             "Listener.OnEvent",
		"Config.TokenRefused":                        "Config.TokenRefusals",
		"Config.TLS":                                 "Config.RootCertificates",
		"Config.SecurityAgreement.Mechanism":         "Config.SecurityAgreement",
		"Config.Documents.Groups":                    "Config.AddGroupDocument",
		"Config.Security.TransportKey.ID":            "Config.SetTransportKey(id)",
		"Config.Security.TransportKey.Key":           "Config.SetTransportKey(key)",
		"Config.Security.IntegrityKey.ID":            "Config.SetIntegrityKey(id)",
		"Config.Security.IntegrityKey.Key":           "Config.SetIntegrityKey(key)",
		"Config.Security.Signalling.Confidentiality": "Config.SetSignalling(confidentiality)",
		"Config.Security.Signalling.Integrity":       "Config.SetSignalling(integrity)",
		"Config.Media.Video":                         "Config.VideoCodec",
		"Config.Media.Audio":                         "Config.AudioCodec",
		"Config.Media.Profiles":                      "Config.VideoProfiles",
		"Config.Media.Backlog":                       "Config.NewestPicture",
		"InitialConfig.Apply":                        "Config.InitialConfig",

		"AKAResult.RES":            "NewAKAResult(res)",
		"AKAResult.AUTS":           "NewAKAResult(auts)",
		"AKAResult.CK":             "NewAKAResult(ck)",
		"AKAResult.IK":             "NewAKAResult(ik)",
		"AccessToken.Value":        "NewToken(value)",
		"AccessToken.Expiry":       "NewToken(expiryMillis)",
		"IdentityKeys.RSK":         "IdentityKeys.SetSecretKeys(rsk)",
		"IdentityKeys.SSK":         "IdentityKeys.SetSecretKeys(ssk)",
		"IPsec.AllocateSPI":        "IPsec.Allocate",
		"SecurityAssociation.Keys": "SecurityAssociation.IntegrityKey",
		"Network.DialContext":      "SocketBinder.Bind",
		"Network.Listen":           "SocketBinder.Bind",
		"Network.ListenPacket":     "SocketBinder.Bind",
		"Resolver.LookupNetIP":     "Resolver.LookupHost",

		"Client.JoinChat":            "Client.Place",
		"Client.CallGroup":           "Client.Place",
		"Client.CallUser":            "Client.Place",
		"Client.CallAlias":           "Client.Place",
		"Client.CallAdHoc":           "Client.Place",
		"Client.AliasesOf":           "Client.RequestAliasesOf",
		"Client.ChangeAffiliationOf": "Client.AffiliateUser",
		"Client.CreateRegroup":       "Client.RegroupGroups",
		"Call.Wait":                  "Call.WaitEstablished", // Java's Object has a final wait
		"Transmission.Wait":          "Transmission.WaitGranted",
		"Reception.Wait":             "Reception.WaitGranted",
		"Call.AddParticipants":       "Call.AddParticipant",
		"Call.RemoveParticipants":    "Call.RemoveParticipant",
		"Call.Codecs":                "Call.Formats",
		"Codec.IsVideo":              "Format.IsVideo",
		"Stream.Receive":             "Call.Receive",
		"CallOptions.Video":          "CallOptions.VideoCodec",
		"TransmitOptions.Priority":   "Call.RequestTransmission(priority)",
		"ReceiveOptions.Priority":    "Stream.Request(priority)",
		"Radio.Cell.ID":              "Radio.Cell",
		"Radio.Neighbours":           "Radio.AddNeighbour",
		"Contact.URI":                "Contacts.GetURI",
		"Contact.Name":               "Contacts.GetName",
		"Device.This":                "Device.Own",
		"Normal":                     "PriorityNormal",
		"ImminentPeril":              "PriorityPeril",
		"Emergency":                  "PriorityEmergency",

		"ConfigError.Field":    "Failure.Setting",
		"ConfigError.Err":      "Failure.Message",
		"SetupError.Field":     "Failure.Setting",
		"SetupError.Err":       "Failure.Message",
		"SIPError.WarningCode": "Failure.Warning",
		"ControlError.Kind":    "Failure.Outcome",

		"AliasBindingAnswered":   "EventBinding",
		"AliasesListed":          "EventAliases",
		"CallLimitReached":       "EventCallLimit",
		"DirectoryChanged":       "EventGroups",
		"EventsDropped":          "EventDropped",
		"ParticipantsAnswered":   "EventAdHoc",
		"RecordingStored":        "EventRecording",
		"RemoteStart":            "EventTransmission",
		"ServerWarning":          "EventWarning",
		"StreamAvailable":        "EventStream",
		"StreamEnded":            "EventStream",
		"UserAffiliationChanged": "EventAffiliationOf",
		"ViewerJoined":           "EventViewer",

		"AffiliatedUser.User":           "Event.Items",
		"AffiliatedUser.Aliases":        "Event.AliasesOf",
		"AliasBindingAnswered.Unbind":   "Event.Remove",
		"AliasesListed.Aliases":         "Event.Items",
		"CallEnded.Reason":              "Event.State",
		"CallLimitReached.Kind":         "Event.CallKind",
		"DevicesChanged.Devices":        "State.DeviceAt",
		"DirectoryChanged.Directory":    "Client.Directory",
		"FormatsChanged.Formats":        "Call.Formats",
		"GroupStatusChanged.Affiliated": "Event.Items",
		"LocationWanted.Every":          "Event.Seconds",
		"ParticipantsChanged.Aliases":   "Event.AliasesOf",
		"RegroupChanged.Regroup":        "Event.Preconfigured",
		"RegroupChanged.Removed":        "Event.State",
		"RegroupFailed.ID":              "Event.Group",
		"ServerWarning.Code":            "Event.Warning",
		"ServerWarning.Text":            "Event.WarningText",
		"StandDownChanged.Pending":      "Event.State",
		"StatusChanged.Online":          "Event.State",

		"Config.OffNetwork":                 "Config.OffNetworkInterface",
		"offnetwork.New":                    "NewClient",
		"offnetwork.Config.Interface":       "Config.OffNetworkInterface",
		"offnetwork.Config.Groups":          "Config.AddOffNetworkGroup",
		"offnetwork.Config.AskConsent":      "Config.OffNetworkAskConsent",
		"offnetwork.Config.Organization":    "Config.OffNetworkOrganization",
		"offnetwork.Config.Timers":          "Config.SetOffNetworkTimer",
		"offnetwork.Config.Counters":        "Config.SetOffNetworkCounter",
		"offnetwork.Config.Sockets":         "Config.OffNetworkSockets",
		"offnetwork.Sockets.ListenUnicast":  "SocketBinder.Bind",
		"offnetwork.Sockets.JoinGroup":      "SocketBinder.Bind",
		"offnetwork.Link.RequestPush":       "Client.RequestPush",
		"offnetwork.Link.RequestGroupPush":  "Client.RequestGroupPush",
		"offnetwork.Link.SetPeer":           "Client.SetPeer",
		"offnetwork.Group.ID":               "OffNetworkGroup.ID",
		"offnetwork.Group.Address":          "OffNetworkGroup.Address",
		"offnetwork.Group.MaxTransmitters":  "OffNetworkGroup.MaxTransmitters",
		"offnetwork.Group.SelfArbitration":  "OffNetworkGroup.SelfArbitration",
		"offnetwork.Group.MaxDuration":      "OffNetworkGroup.MaxDurationMillis",
		"offnetwork.Group.EmergencyTimeout": "OffNetworkGroup.EmergencyTimeoutMillis",
		"offnetwork.Group.PerilTimeout":     "OffNetworkGroup.PerilTimeoutMillis",
	}
}

func exemptInMobile() map[string]string {
	return map[string]string{
		"Config.HTTPClient": "only Go can make one; Network, Resolver, HTTPProxy and the certificates shape the client's own",
		"ControlSocket":     "it is for an app's own dialer, and the dialer behind Config.Network calls it",
		"Store.SetAside":    "it is done with Load and Save",
		"WholeBacklog":      "it is Config.NewestPicture left false",
		"NewestPicture":     "it is Config.NewestPicture set",
	}
}

// wiredOtherwise says how a like does its job without naming its member.
func wiredOtherwise() map[string]string {
	const waits, inMessage = "it is a request and a wait, and the like makes the request", "the error's text holds it"
	const fromTransmission = "the event's transmission gives its call"
	return map[string]string{
		"Client.JoinChat":          waits,
		"Client.CallGroup":         waits,
		"Client.CallUser":          waits,
		"Client.CallAlias":         waits,
		"Client.CallAdHoc":         waits,
		"Call.Transmit":            waits,
		"Stream.Receive":           waits,
		"Call.Codecs":              "each format has its codec",
		"ControlError.Kind":        "it is the field Outcome with another type",
		"SetupError.Err":           inMessage,
		"RemoteStart.Call":         fromTransmission,
		"TransmissionChanged.Call": fromTransmission,
	}
}
