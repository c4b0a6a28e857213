package xmlbody

import (
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// The values of Info.SessionType.
const (
	SessionChat           = "chat"
	SessionPrearranged    = "prearranged"
	SessionPrivate        = "private"
	SessionPull           = "one-to-one video pull"
	SessionPush           = "one-to-one video push"
	SessionPullFromServer = "one-from-server video pull"
	SessionPushToServer   = "one-to-server video push"
	SessionAmbientViewing = "ambient-viewing"
	SessionAdHoc          = "adhoc"
)

// The values of Info.RequestType that concern functional aliases (TS 24.281 20.2.1.3, 20.4.2.1).
const (
	RequestAliasStatus  = "functional-alias-status-determination"
	RequestAliasBinding = "fa-group-binding-req"
)

// Info is an mcvideo-info body (TS 24.281 F.1). An empty string or an Absent flag is an element
// that is left out.
type Info struct {
	AccessToken       Token
	SessionType       string
	RequestURI        string
	CallingUserID     string
	CalledPartyID     string
	CallingGroupID    string
	Required          Flag
	Emergency         Flag
	Alert             Flag
	ImminentPeril     Flag
	Broadcast         Flag
	Organization      string // mc-org
	AssociatedGroupID string
	OriginatedBy      string
	KeyTransports     []KeyTransport // MKFC-GKTPs
	ClientID          string
	AlertReceived     Flag
	MultipleDevices   Flag
	VideoPullURL      string
	GatewayUsage      Flag

	// These stand in anyExt.
	ReleaseReason       string
	RequestType         string
	ResponseType        string
	GroupChangeOutcome  string // selected-group-change-outcome
	AffiliationRequired Flag
	AmbientViewingType  string
	VideoPushURL        string
	Alias               string // functional-alias-URI: the alias of the calling user
	CalledAlias         string // called-functional-alias-URI
	CallToAlias         Flag   // call-to-functional-alias-ind
	Binding             Flag   // binding-ind
	BindingAlias        string // binding-fa-uri
	UnbindingAlias      string // unbinding-fa-uri
	AlertArea           Flag   // emergency-alert-area-ind
	GroupArea           Flag   // group-geo-area-ind
	AdHocAlertGroup     Flag   // adhoc-grp-emg-alert-grp-ind
	EndToEndSecurity    Flag
	Criteria            string // call-participants-criteria, separated by commas
	PreconfiguredGroup  string // preconfigured-group-id

	// Encrypted names the elements that arrived encrypted, whose fields are left empty. Marshal
	// ignores it.
	Encrypted []string
}

// KeyTransport is a group key transport payload (TS 24.481), as it is coded in the document.
type KeyTransport struct {
	ID      string
	Payload Token
}

// param ties an element of mcvideo-Params to its field: text, flag or keys.
type param struct {
	name    string
	wrapper string // the child that holds the value, or bare
	text    *string
	flag    *Flag
	keys    *[]KeyTransport
}

const (
	bare      = ""
	asURI     = "mcvideoURI"
	asString  = "mcvideoString"
	asBoolean = "mcvideoBoolean"
)

// params lists the elements in the schema's order.
func (i *Info) params() [20]param {
	return [...]param{
		{name: "mcvideo-access-token", wrapper: asString, text: (*string)(&i.AccessToken)},
		{name: "session-type", text: &i.SessionType},
		{name: "mcvideo-request-uri", wrapper: asURI, text: &i.RequestURI},
		{name: "mcvideo-calling-user-id", wrapper: asURI, text: &i.CallingUserID},
		{name: "mcvideo-called-party-id", wrapper: asURI, text: &i.CalledPartyID},
		{name: "mcvideo-calling-group-id", wrapper: asURI, text: &i.CallingGroupID},
		{name: "required", wrapper: asBoolean, flag: &i.Required},
		{name: "emergency-ind", wrapper: asBoolean, flag: &i.Emergency},
		{name: "alert-ind", wrapper: asBoolean, flag: &i.Alert},
		{name: "imminentperil-ind", wrapper: asBoolean, flag: &i.ImminentPeril},
		{name: "broadcast-ind", flag: &i.Broadcast},
		{name: "mc-org", text: &i.Organization},
		{name: "associated-group-id", text: &i.AssociatedGroupID},
		{name: "originated-by", wrapper: asURI, text: &i.OriginatedBy},
		{name: "MKFC-GKTPs", keys: &i.KeyTransports},
		{name: "mcvideo-client-id", wrapper: asString, text: &i.ClientID},
		{name: "alert-ind-rcvd", wrapper: asBoolean, flag: &i.AlertReceived},
		{name: "multiple-devices-ind", wrapper: asBoolean, flag: &i.MultipleDevices},
		{name: "video-pull-url", wrapper: asURI, text: &i.VideoPullURL},
		{name: "gw-mcvideo-usage", flag: &i.GatewayUsage},
	}
}

func (i *Info) extensions() [19]param {
	return [...]param{
		{name: "release-reason", text: &i.ReleaseReason},
		{name: "request-type", text: &i.RequestType},
		{name: "response-type", text: &i.ResponseType},
		{name: "selected-group-change-outcome", text: &i.GroupChangeOutcome},
		{name: "affiliation-required", flag: &i.AffiliationRequired},
		{name: "ambient-viewing-type", text: &i.AmbientViewingType},
		{name: "video-push-url", text: &i.VideoPushURL},
		{name: "functional-alias-URI", wrapper: asURI, text: &i.Alias},
		// Only a procedure names this element (TS 24.281 10.2.2.2.1). It is coded as its like in TS 24.379 F.1.3.
		{name: "called-functional-alias-URI", wrapper: asURI, text: &i.CalledAlias},
		{name: "call-to-functional-alias-ind", flag: &i.CallToAlias},
		{name: "binding-ind", flag: &i.Binding},
		{name: "binding-fa-uri", text: &i.BindingAlias},
		{name: "unbinding-fa-uri", text: &i.UnbindingAlias},
		{name: "emergency-alert-area-ind", flag: &i.AlertArea},
		{name: "group-geo-area-ind", flag: &i.GroupArea},
		{name: "adhoc-grp-emg-alert-grp-ind", flag: &i.AdHocAlertGroup},
		{name: "end-to-end-security", flag: &i.EndToEndSecurity},
		{name: "call-participants-criteria", text: &i.Criteria},
		{name: "preconfigured-group-id", text: &i.PreconfiguredGroup},
	}
}

// Marshal returns the body.
func (i Info) Marshal() []byte {
	w := newWriter(768 + len(i.AccessToken))
	w.markup(`<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>`)
	for _, p := range i.params() {
		p.write(&w)
	}
	withoutExtensions := len(w)
	w.markup("<anyExt>")
	empty := len(w)
	for _, p := range i.extensions() {
		p.write(&w)
	}
	if len(w) == empty {
		w = w[:withoutExtensions]
	} else {
		w.markup("</anyExt>")
	}
	w.markup("</mcvideo-Params></mcvideoinfo>")
	return w
}

func (p param) write(w *writer) {
	var value string
	switch {
	case p.text != nil:
		value = *p.text
	case p.flag != nil:
		value = p.flag.text()
	case len(*p.keys) > 0:
		w.markup("<", p.name, ">")
		for _, key := range *p.keys {
			w.markup(`<GKTP xmlns="urn:3gpp:ns:mcvideoGKTP:1.0"`)
			w.optionalAttribute("id", key.ID)
			w.markup(">")
			w.text(string(key.Payload))
			w.markup("</GKTP>")
		}
		w.markup("</", p.name, ">")
	}
	if p.wrapper == bare {
		w.element(p.name, value)
	} else if value != "" {
		w.markup("<", p.name, ` type="Normal">`)
		w.element(p.wrapper, value)
		w.markup("</", p.name, ">")
	}
}

// ParseInfo reads an mcvideo-info body. Elements may come in any order, wrapped or bare, inside
// anyExt or beside it. Of two with one name, the first counts. A flag that is neither true nor false counts as
// absent, unless that would hide from the reader that the body is about an emergency, an alert or imminent peril.
func ParseInfo(body []byte) (Info, error) {
	const name = "mcvideoinfo"
	root, err := parse(body, name, MaxBodySize)
	if err != nil {
		return Info{}, err
	}
	parent := root.Find("mcvideo-Params")
	if parent == nil {
		return Info{}, malformed(name, "<mcvideo-Params> is missing")
	}
	var info Info
	var oddIndication string
	params, extensions := info.params(), info.extensions()
	for _, list := range [][]param{params[:], extensions[:]} {
		for _, p := range list {
			e := findParam(parent, p.name)
			if isEncrypted(e) {
				info.Encrypted = append(info.Encrypted, p.name)
				continue
			}
			readable := e == nil || p.read(e)
			if !readable && slices.Contains(info.indications(), p.flag) {
				oddIndication = p.name
			}
		}
	}
	if oddIndication != "" && !slices.ContainsFunc(info.indications(), func(f *Flag) bool { return *f != Absent }) {
		return Info{}, malformed(name, "<%s> must have true or false", oddIndication)
	}
	info.SessionType = usualSessionType(info.SessionType)
	return info, nil
}

func (i *Info) indications() []*Flag { return []*Flag{&i.Emergency, &i.Alert, &i.ImminentPeril} }

// usualSessionType turns the names that only TS 24.281 F.1.3 has into those of the procedures (12.2.2, 13.2.2).
func usualSessionType(name string) string {
	switch strings.ToLower(name) {
	case "pull-from-user":
		return SessionPull
	case "pull-from-server":
		return SessionPullFromServer
	case "push-to-server":
		return SessionPushToServer
	}
	return name
}

// findParam passes over a vendor's element that has the same local name in its own namespace.
func findParam(parent *xmltree.Element, name string) *xmltree.Element {
	for e := range parent.All(name) {
		if e.Name.Space == parent.Name.Space || e.Name.Space == "" {
			return e
		}
	}
	return parent.Find("anyExt", name)
}

// read reports whether the value could be read.
func (p param) read(e *xmltree.Element) bool {
	text := e.Text()
	for _, child := range e.Children {
		if child.Name.Local == asURI || child.Name.Local == asString || child.Name.Local == asBoolean {
			text = child.Text()
			break
		}
	}
	switch {
	case p.text != nil:
		*p.text = text
	case p.flag != nil:
		flag, ok := parseFlag(text)
		*p.flag = flag
		return ok
	default:
		for key := range e.All("GKTP") {
			*p.keys = append(*p.keys, KeyTransport{ID: key.Attribute("id"), Payload: Token(key.Text())})
		}
	}
	return true
}
