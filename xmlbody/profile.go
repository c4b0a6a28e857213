package xmlbody

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// UserProfile is what a client needs of the MCVideo user profile (TS 24.484 9.3). A number that is
// absent is 0.
type UserProfile struct {
	User         string
	Index        int
	Name         string
	Disabled     bool
	PreSelected  bool // it is the one to use among the user's profiles
	Organization string

	Groups               []Entry
	ImplicitAffiliations []Entry
	PrivateCallList      []Entry
	RemoteGroupSelection []Entry // the users whose selected group this one may change

	// GroupServers has the URI of the group management server of each of Groups that names one, by the group's ID.
	GroupServers map[string]string
	// KMSs has the URI of the key management server of each user or group for which one is named, by its ID.
	KMSs map[string]string

	// AffiliationRules has the rules of each of Groups that has any, by the group's ID.
	AffiliationRules map[string]AffiliationRules

	// Aliases are the functional aliases that the user may activate.
	Aliases []ProfileAlias

	// Where each kind of urgent request goes.
	EmergencyCall, ImminentPerilCall, EmergencyAlert Entry
	PrivateEmergencyCall, PrivateEmergencyAlert      Entry

	MaxCalls, MaxAffiliations, MaxVideoStreams int

	Allow UserRules
}

// UserRules are the profile's permissions. One is given if any rule gives it (RFC 4745 10.2).
type UserRules struct {
	EmergencyAlert, CancelEmergencyAlert         bool
	EmergencyGroupCall, CancelGroupEmergency     bool
	ImminentPerilCall, CancelImminentPeril       bool
	EmergencyPrivateCall, CancelPrivateEmergency bool
	PrivateCall, PrivateCallToAnyUser            bool
	AutomaticCommencement, ManualCommencement    bool
	ForceAutoAnswer, FailureRestriction          bool
	RevokeTransmit                               bool
	RemoteAmbientViewing, LocalAmbientViewing    bool

	// The user may read other users' affiliations, change them, and ask those users to change them.
	RequestAffiliatedGroups, AffiliateOthers, RecommendAffiliation bool
	// The user may read another user's functional aliases, take one over, and bind one to a group.
	QueryAliases, TakeOverAlias, BindAlias bool
	Regroup, AdHocCall, AdHocParticipants  bool
}

// Entry names a user or a group.
type Entry struct {
	URI  string
	Name string
	Info string // entry-info, such as "DedicatedGroup" or "UseCurrentlySelectedGroup"
}

// Fixed returns the URI if the profile allows no other target, and "" if the user may choose.
func (e Entry) Fixed() string {
	if e.Info == "DedicatedGroup" || e.Info == "UsePreConfigured" {
		return e.URI
	}
	return ""
}

const profileRoot = "mcvideo-user-profile"

// ParseUserProfile reads a user profile document, and refuses one with a value that it cannot read.
func ParseUserProfile(document []byte) (UserProfile, error) {
	v := values{root: profileRoot}
	root, err := parse(document, v.root, MaxDocumentSize)
	if err != nil {
		return UserProfile{}, err
	}
	p := v.userProfile(root)
	if v.err != nil {
		return UserProfile{}, v.err
	}
	return p, nil
}

func (v *values) userProfile(root *xmltree.Element) UserProfile {
	const common, network, groupCall = "Common", "OnNetwork", "MCVideo-group-call"
	privateAlert := root.Find(network, "PrivateEmergencyAlert")
	p := UserProfile{
		User:         entryOf(root.Find(common, "MCVideoUserID")).URI,
		Name:         root.Find("ProfileName").Text(),
		Disabled:     v.flag(root.Find("Status")) == False,
		PreSelected:  root.Find("Pre-selected-indication") != nil,
		Organization: root.Find(common, "MissionCriticalOrganization").Text(),

		Groups:               entriesAt(root, network, "MCVideoGroupInfo", "MCVideo-Group-ID"),
		GroupServers:         groupServers(root),
		KMSs:                 keyServers(root),
		AffiliationRules:     v.affiliationRules(root),
		Aliases:              v.profileAliases(root),
		ImplicitAffiliations: entriesAt(root, network, "ImplicitAffiliations", "entry"),
		RemoteGroupSelection: entriesAt(root, network, "RemoteGroupSelectionURIList", "entry"),
		PrivateCallList: slices.Concat(
			entriesAt(root, common, "PrivateCall", "PrivateCallList", "PrivateCallOnNetwork", "PrivateCallURI"),
			entriesAt(root, common, "PrivateCall", "PrivateCallList", "PrivateCallURI")),

		EmergencyCall:         entryOf(root.Find(common, groupCall, "EmergencyCall", "MCVideoGroupInitiation", "entry")),
		ImminentPerilCall:     entryOf(root.Find(common, groupCall, "ImminentPerilCall", "MCVideoGroupInitiation", "entry")),
		EmergencyAlert:        entryOf(root.Find(common, groupCall, "EmergencyAlert", "entry")),
		PrivateEmergencyCall:  entryOf(root.Find(common, "PrivateCall", "EmergencyCall", "MCVideoPrivateRecipient", "entry")),
		PrivateEmergencyAlert: entryOf(cmp.Or(privateAlert.Find("entry"), privateAlert.Find("EmergencyAlert", "entry"))),

		MaxCalls: v.limit(root.Find(common, groupCall, "MaxSimultaneousCallsN6")),
		// TS 24.281 8.2.2.2.3 looks for this limit in Common, though the schema has it in OnNetwork.
		MaxAffiliations: v.limit(cmp.Or(root.Find(network, "MaxAffiliationsN2"), root.Find(common, "MaxAffiliationsN2"))),
		MaxVideoStreams: v.limit(root.Find(network, "MaxSimultaneousVideoStreams")),

		Allow: v.userRules(root),
	}
	if v.allows(root, "allow-unlimited-video-streams") { // TS 24.484 9.3.2.6
		p.MaxVideoStreams = 0
	}
	if p.User == "" {
		p.User = root.Attribute("XUI-URI")
	}
	if index := root.Attribute("user-profile-index"); index != "" {
		p.Index = v.parseNumber("user-profile-index", index, 8)
	}
	return p
}

// limit reads a count that the schema does not bound. One that is too large to reach is cut down.
func (v *values) limit(e *xmltree.Element) int {
	if n, err := strconv.ParseInt(e.Text(), 10, 32); errors.Is(err, strconv.ErrRange) && n > 0 {
		return math.MaxInt32
	}
	return v.number(e, 31)
}

// serverURIs has the URI of a server by the ID of a user or a group. It stays nil while it is empty.
type serverURIs map[string]string

func (s *serverURIs) add(id, server *xmltree.Element) {
	uri := entryOf(cmp.Or(server.Find("PrivateCallKMSURI"), server)).URI // the schema has that element inside itself
	if uri == "" {
		return
	}
	if *s == nil {
		*s = serverURIs{}
	}
	(*s)[entryOf(id).URI] = uri
}

func groupServers(root *xmltree.Element) (servers serverURIs) {
	for group := range root.All("OnNetwork", "MCVideoGroupInfo") {
		servers.add(group.Find("MCVideo-Group-ID"), group.Find("GMS-Serv-Id"))
	}
	return servers
}

func keyServers(root *xmltree.Element) (servers serverURIs) {
	for list := range root.All("OnNetwork", "anyExt", "IncomingPrivateCallList") {
		for caller := range list.All("PrivateCallURI") {
			servers.add(caller, cmp.Or(caller.Find("anyExt", "PrivateCallKMSURI"), list.Find("anyExt", "PrivateCallKMSURI")))
		}
	}
	for peer := range root.All("Common", "PrivateCall", "PrivateCallList", "PrivateCallOnNetwork") {
		servers.add(peer.Find("PrivateCallURI"), peer.Find("PrivateCallKMSURI"))
	}
	for group := range root.All("OnNetwork", "MCVideoGroupInfo") {
		servers.add(group.Find("MCVideo-Group-ID"), group.Find("GroupKMSURI"))
	}
	return servers
}

func (v *values) userRules(root *xmltree.Element) UserRules {
	return UserRules{
		EmergencyAlert:         v.allows(root, "allow-activate-emergency-alert"),
		CancelEmergencyAlert:   v.allows(root, "allow-cancel-emergency-alert"),
		EmergencyGroupCall:     v.allows(root, "allow-emergency-group-call"),
		CancelGroupEmergency:   v.allows(root, "allow-cancel-group-emergency"),
		ImminentPerilCall:      v.allows(root, "allow-imminent-peril-call"),
		CancelImminentPeril:    v.allows(root, "allow-cancel-imminent-peril"),
		EmergencyPrivateCall:   v.allows(root, "allow-emergency-private-call"),
		CancelPrivateEmergency: v.allows(root, "allow-cancel-private-emergency-call"),
		PrivateCall:            v.allows(root, "allow-private-call"),
		PrivateCallToAnyUser:   v.allows(root, "allow-private-call-to-any-user"),
		AutomaticCommencement:  v.allows(root, "allow-automatic-commencement"),
		ManualCommencement:     v.allows(root, "allow-manual-commencement"),
		ForceAutoAnswer:        v.allows(root, "allow-force-auto-answer"),
		FailureRestriction:     v.allows(root, "allow-failure-restriction"),
		RevokeTransmit:         v.allows(root, "allow-revoke-transmit"),
		RemoteAmbientViewing:   v.allows(root, "allow-request-remote-initiated-ambient-viewing"),
		LocalAmbientViewing:    v.allows(root, "allow-request-locally-initiated-ambient-viewing"),

		RequestAffiliatedGroups: v.allows(root, "allow-request-affiliated-groups"),
		AffiliateOthers:         v.allows(root, "allow-request-to-affiliate-other-users"),
		RecommendAffiliation:    v.allows(root, "allow-recommend-to-affiliate-other-users"),

		QueryAliases:      v.allows(root, "allow-query-functional-alias-other-user"),
		TakeOverAlias:     v.allows(root, "allow-takeover-functional-alias-other-user"),
		BindAlias:         v.allows(root, "allow-functional-alias-binding-with-group"),
		Regroup:           v.allows(root, "allow-regroup"),
		AdHocCall:         v.allows(root, "allow-adhoc-group-call"),
		AdHocParticipants: v.allows(root, "allow-to-recv-adhoc-group-call-participants-info"),
	}
}

// allows tells whether any rule in owner's ruleset has the action. The rules' conditions are
// left to the server, which checks every request again.
func (v *values) allows(owner *xmltree.Element, name string) bool {
	for actions := range owner.All("ruleset", "rule", "actions") {
		if v.flag(actions.Find(name)) == True || v.flag(actions.Find("anyExt", name)) == True {
			return true
		}
	}
	return false
}

// entryOf reads an element of the schema's entry type. The prose of TS 24.484 9.3.2.1 and 9.3.2.7 has one more
// level inside some of them.
func entryOf(e *xmltree.Element) Entry {
	e = cmp.Or(e.Find("entry"), e)
	uri := e.Find("uri-entry")
	if uri == nil {
		uri = e // a bare URI
	}
	return Entry{URI: uri.Text(), Name: e.Find("display-name").Text(), Info: e.Attribute("entry-info")}
}

func entriesAt(root *xmltree.Element, path ...string) (entries []Entry) {
	for e := range root.All(path...) {
		entries = append(entries, entryOf(e))
	}
	return entries
}
