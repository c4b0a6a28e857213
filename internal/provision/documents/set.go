// Package documents keeps a user's configuration documents (TS 24.484, TS 24.481) and fetches them over XCAP.
package documents

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Kind is a kind of document.
type Kind string

// The kinds. These names are stored.
const (
	Profile       Kind = "user-profile"
	ServiceConfig Kind = "service-config"
	UEConfig      Kind = "ue-config"
	Group         Kind = "group"
	GroupKeys     Kind = "group-keys" // for the keyring to open
)

// Set is the documents in force. The zero Set forbids nothing.
type Set struct {
	Service    xmlbody.ServiceConfig
	HasService bool
	Device     xmlbody.UEConfig
	// ProfileGroups are the groups that the user profile names.
	ProfileGroups []string

	// profileBody and serviceBody are those documents as they came.
	profileBody, serviceBody []byte

	profile    *emergency.Profile
	user       xmlbody.UserProfile // the zero value while profile is nil
	selectsFor []string
	groups     map[string]group
	// mayBeDedicated has the requests whose entry in the profile is in doubt. Any group may be the dedicated one, whose
	// own document has no say.
	mayBeDedicated emergency.GroupRules
	givenFaults    []error

	groupServers, keyServers map[string]string // by the ID of a group or a user
}

type group struct {
	document          xmlbody.Group
	body              []byte
	rules             *emergency.GroupRules
	protection        Protection
	preconfiguredOnly bool
	prearranged       bool
	encodings         []string
	maxTransmitters   int
}

// Protection is what a group document says must be protected. Stated tells a demand from a default.
type Protection struct{ Media, Control, Stated bool }

// Add puts a document in force in place of the one before it. One that cannot be read changes nothing.
func (s *Set) Add(kind Kind, document []byte) error {
	_, err := s.add(kind, document)
	return err
}

// add also returns the faults that did not keep the document out.
func (s *Set) add(kind Kind, document []byte) (found faults, err error) {
	switch kind {
	case Profile:
		profile, unreadable, err := xmlbody.ReadUserProfile(document)
		if err != nil {
			return nil, err
		}
		found = unreadable
		s.addProfile(profile, &found)
		s.profileBody = document
	case ServiceConfig:
		service, err := xmlbody.ParseServiceConfig(document)
		if err != nil {
			return nil, err
		}
		s.Service, s.HasService = service, true
		s.serviceBody = document
	case UEConfig:
		err = s.addUEConfig(document, &found)
	case Group:
		g, err := xmlbody.ParseGroup(document)
		if err != nil {
			return nil, err
		}
		g.URI = found.uri("list-service", g.URI)
		if g.URI != "" {
			s.addGroup(g, document)
		}
	case GroupKeys:
		_, err = keys.ParseGroupKeys(document)
	default:
		err = errors.New("unknown kind of document")
	}
	return found, err
}

func (s *Set) addGroup(g xmlbody.Group, body []byte) {
	if s.groups == nil {
		s.groups = map[string]group{}
	}
	s.groups[message.Canonical(g.URI)] = group{
		document:          g,
		body:              body,
		rules:             new(emergency.GroupRules(g.Allow)),
		protection:        Protection{Media: g.ProtectMedia, Control: g.ProtectControl, Stated: g.ProtectionStated},
		preconfiguredOnly: g.PreconfiguredOnly,
		prearranged:       g.Prearranged,
		encodings:         g.PreferredEncodings,
		maxTransmitters:   g.MaxTransmitters,
	}
}

func (s *Set) addProfile(p xmlbody.UserProfile, found *faults) {
	alertGroup, alertInDoubt := found.target("EmergencyAlert", &p.EmergencyAlert)
	emergencyGroup, emergencyInDoubt := found.target("EmergencyCall", &p.EmergencyCall)
	perilGroup, perilInDoubt := found.target("ImminentPerilCall", &p.ImminentPerilCall)
	alertPeer, _ := found.target("PrivateEmergencyAlert", &p.PrivateEmergencyAlert)
	emergencyPeer, _ := found.target("MCVideoPrivateRecipient", &p.PrivateEmergencyCall)
	found.lists(&p)
	s.mayBeDedicated = emergency.GroupRules{EmergencyAlert: alertInDoubt, EmergencyCall: emergencyInDoubt, ImminentPerilCall: perilInDoubt}
	s.user = p
	s.groupServers = byCanonicalID(p.GroupServers)
	s.keyServers = byCanonicalID(p.KMSs)
	s.ProfileGroups = uris(p.Groups)
	s.selectsFor = uris(p.RemoteGroupSelection)
	s.profile = &emergency.Profile{
		EmergencyAlert: p.Allow.EmergencyAlert, CancelEmergencyAlert: p.Allow.CancelEmergencyAlert,
		EmergencyGroupCall: p.Allow.EmergencyGroupCall, CancelGroupEmergency: p.Allow.CancelGroupEmergency,
		ImminentPerilCall: p.Allow.ImminentPerilCall, CancelImminentPeril: p.Allow.CancelImminentPeril,
		EmergencyPrivateCall: p.Allow.EmergencyPrivateCall, CancelPrivateEmergency: p.Allow.CancelPrivateEmergency,
		PrivateCall: p.Allow.PrivateCall, PrivateCallToAnyUser: p.Allow.PrivateCallToAnyUser,
		AutomaticCommencement: p.Allow.AutomaticCommencement, ManualCommencement: p.Allow.ManualCommencement,
		ForceAutoAnswer: p.Allow.ForceAutoAnswer, FailureRestriction: p.Allow.FailureRestriction,
		PrivateCallList: uris(p.PrivateCallList),
		AlertGroup:      alertGroup, EmergencyGroup: emergencyGroup, PerilGroup: perilGroup,
		AlertPeer: alertPeer, EmergencyPeer: emergencyPeer,
	}
}

func uris(entries []xmlbody.Entry) []string {
	list := make([]string, len(entries))
	for i, entry := range entries {
		list[i] = message.Canonical(entry.URI)
	}
	return list
}

// Permissions returns what the documents say about requests to a target (TS 24.281 6.2.8.1.6, 6.2.8.1.8).
func (s *Set) Permissions(target emergency.Target) emergency.Permissions {
	rules := s.groups[target.ID].rules
	if target.Private || rules == nil {
		return emergency.Permissions{Profile: s.profile}
	}
	return emergency.Permissions{Profile: s.profile, Group: &emergency.GroupRules{
		EmergencyAlert:    rules.EmergencyAlert || s.mayBeDedicated.EmergencyAlert,
		EmergencyCall:     rules.EmergencyCall || s.mayBeDedicated.EmergencyCall,
		ImminentPerilCall: rules.ImminentPerilCall || s.mayBeDedicated.ImminentPerilCall,
	}}
}

// AlertGroup returns where the user profile sends an alert, given the selected group: to its dedicated group,
// else to the selected one, else to the one that it names for when none is selected. It may be "".
func (s *Set) AlertGroup(selected string) string {
	return message.Canonical(cmp.Or(s.user.EmergencyAlert.Fixed(), selected, s.user.EmergencyAlert.URI))
}

// Protection returns what a group's calls must have. Without its document, that is everything.
func (s *Set) Protection(id string) Protection {
	if g, known := s.groups[id]; known {
		return g.protection
	}
	return Protection{Media: true, Control: true}
}

// MayView checks a request for ambient viewing, of another user or of this one (TS 24.281 15.2.1.1).
func (s *Set) MayView(another bool) error {
	if another {
		return s.require(s.user.Allow.RemoteAmbientViewing, "allow-request-remote-initiated-ambient-viewing")
	}
	return s.require(s.user.Allow.LocalAmbientViewing, "allow-request-locally-initiated-ambient-viewing")
}

// MayStopOthers checks a request to end another user's transmission.
func (s *Set) MayStopOthers() error {
	return s.require(s.user.Allow.RevokeTransmit, "allow-revoke-transmit")
}

// MayCall checks a call or an alert on a group (TS 24.281 9.2.1.2.1.1, 11.2.1.1).
func (s *Set) MayCall(group string) error {
	if s.groups[message.Canonical(group)].preconfiguredOnly {
		return &emergency.PermissionError{Document: "group document", Element: "preconfigured-group-use-only"}
	}
	return nil
}

// MaySelectFor checks a request to change a user's selected group (TS 24.281 9.2.4).
func (s *Set) MaySelectFor(user, group string) error {
	if err := s.MayCall(group); err != nil {
		return err
	}
	return s.require(slices.Contains(s.selectsFor, message.Canonical(user)), "RemoteGroupSelectionURIList")
}

func (s *Set) require(given bool, element string) error {
	if given || s.profile == nil {
		return nil
	}
	return &emergency.PermissionError{Document: "user profile", Element: element}
}
