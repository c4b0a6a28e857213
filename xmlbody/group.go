package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// Group is what a client needs of a group document (TS 24.481 7.2). A number that is absent is 0.
type Group struct {
	URI     string
	Name    string
	Members []Entry

	Disabled          bool
	Prearranged       bool // the server invites the members; otherwise a chat group
	PreconfiguredOnly bool // it only lends its settings to regroups, and takes no calls
	Priority          int
	MaxTransmitters   int

	// PreferredEncodings are the names of RTP payload formats, those for video first, in the document's order.
	PreferredEncodings []string

	// Protection, which is on unless the document turns it off.
	ProtectMedia, ProtectControl bool
	// ProtectionStated says that the document turns one of them on in so many words.
	ProtectionStated bool

	// A client may affiliate only inside PermittedArea, and must de-affiliate outside MandatoryArea. One that is zero
	// is absent or cannot be read.
	PermittedArea, MandatoryArea Area

	Allow GroupRules
}

// GroupRules are what a group lets its members do. One is given if any rule gives it.
type GroupRules struct {
	EmergencyAlert, EmergencyCall, ImminentPerilCall bool
}

// groupElements are those that ParseGroup takes account of.
const groupElements = `group list-service display-name list entry mcvideo-mcvideo-id on-network-disabled
	preconfigured-group-use-only mcvideo-on-network-invite-members mcvideo-on-network-group-priority
	mcvideo-maximum-simultaneous-mcvideo-transmitting-group-members mcvideo-protect-media
	mcvideo-protect-transmission-control mcvideo-preferred-video-encodings mcvideo-preferred-audio-encodings
	preferred-voice-encodings encoding ruleset rule actions mcvideo-allow-emergency-alert
	mcvideo-allow-emergency-call mcvideo-allow-imminent-peril-call supported-services service group-media
	mcvideo-video-media permitted-geographic-area mandatory-geographic-area PolygonArea Corner EllipsoidArcArea Center
	Radius OffsetAngle IncludedAngle Longitude Latitude`

// ParseGroup reads a group document. It refuses one with an element that it does not know and that is marked
// must-understand (TS 24.481 7.2.8).
func ParseGroup(document []byte) (Group, error) {
	v := values{root: "group"}
	root, err := parse(document, v.root, MaxDocumentSize)
	if err != nil {
		return Group{}, err
	}
	service := root.Find("list-service")
	if service == nil {
		return Group{}, malformed(v.root, "<list-service> is missing")
	}
	if root.Demands(groupElements) {
		return Group{}, malformed(v.root, "an element that must be understood is not supported")
	}
	g := Group{
		URI:  v.required(service, "uri"),
		Name: service.Find("display-name").Text(),

		Disabled:          service.Find("on-network-disabled") != nil,
		Prearranged:       v.flag(service.Find("mcvideo-on-network-invite-members")) == True,
		PreconfiguredOnly: v.flag(service.Find("preconfigured-group-use-only")) == True,
		Priority:          v.number(service.Find("mcvideo-on-network-group-priority"), 8),
		MaxTransmitters:   v.limit(service.Find("mcvideo-maximum-simultaneous-mcvideo-transmitting-group-members")),

		PreferredEncodings: preferredEncodings(service),

		ProtectMedia:   v.flag(service.Find("mcvideo-protect-media")) != False,
		ProtectControl: v.flag(service.Find("mcvideo-protect-transmission-control")) != False,
		ProtectionStated: v.flag(service.Find("mcvideo-protect-media")) == True ||
			v.flag(service.Find("mcvideo-protect-transmission-control")) == True,

		PermittedArea: readArea(service.Find("permitted-geographic-area")),
		MandatoryArea: readArea(service.Find("mandatory-geographic-area")),

		Allow: GroupRules{
			EmergencyAlert:    v.groupAllows(service, "mcvideo-allow-emergency-alert", "allow-MCVideo-emergency-alert"),
			EmergencyCall:     v.groupAllows(service, "mcvideo-allow-emergency-call", "allow-MCVideo-emergency-call"),
			ImminentPerilCall: v.groupAllows(service, "mcvideo-allow-imminent-peril-call", "allow-imminent-peril-call"),
		},
	}
	for e := range service.All("list", "entry") {
		member := Entry{URI: e.Find("mcvideo-mcvideo-id").Attribute("uri"), Name: e.Find("display-name").Text()}
		if member.URI == "" {
			member.URI = e.Attribute("uri")
		}
		g.Members = append(g.Members, member)
	}
	if v.err != nil {
		return Group{}, v.err
	}
	return g, nil
}

func preferredEncodings(service *xmltree.Element) (names []string) {
	for _, list := range []string{"mcvideo-preferred-video-encodings", "mcvideo-preferred-audio-encodings", "preferred-voice-encodings"} {
		for encoding := range service.All(list, "encoding") {
			names = append(names, encoding.Attribute("name"))
		}
	}
	return names
}

// groupAllows reads a permission, such as the one for an alert that TS 24.281 6.2.8.1.6 asks about. It
// takes the Release 14 name only where the schema's is absent, because in later releases
// allow-imminent-peril-call applies to MCPTT alone.
func (v *values) groupAllows(service *xmltree.Element, name, release14Name string) bool {
	if service.Find("ruleset", "rule", "actions", name) == nil {
		name = release14Name
	}
	return v.allows(service, name)
}
