package xmlbody

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// InitialConfig is what an MCVideo client needs of the UE initial configuration (TS 24.484 7.2). A URI is as the
// document has it, and "" if absent. The timers of <on-network> are left out, since they are MCPTT's.
type InitialConfig struct {
	Domain, Name string

	// DefaultUser and DefaultProfile name the default user profile. DefaultProfile is nil if there is none.
	DefaultUser    string
	DefaultProfile *uint8

	// The children of <App-Server-Info>.
	AuthEndpoint, TokenEndpoint string
	HTTPProxy                   string
	GMS, CMS, KMS               string
	// MutualAuthentication says that the HTTP proxy authenticates the device, and PreSharedKey that it does so by
	// a key and not by a certificate.
	MutualAuthentication, PreSharedKey bool

	GMSURI                   string // the PSI of the group management server's subscription proxy
	GMSXCAPRoot, CMSXCAPRoot string

	// Protection of signalling, which is on unless the document turns it off.
	Confidentiality, Integrity bool

	// ServerURI is the PSI of the participating MCVideo function.
	ServerURI    string
	IPv6Required bool

	// OffNetwork has the text of each timer and counter of <off-network>, by its name. It is nil without any.
	OffNetwork map[string]string
}

// ParseInitialConfig reads a UE initial configuration document, which must have an <on-network> element.
func ParseInitialConfig(document []byte) (InitialConfig, error) {
	v := values{root: "mcptt-UE-initial-configuration"}
	root, err := parse(document, v.root, MaxDocumentSize)
	if err != nil {
		return InitialConfig{}, err
	}
	network := v.only(root, "on-network")
	if network == nil {
		return InitialConfig{}, malformed(v.root, "there is no <on-network>")
	}
	servers := v.only(network, "App-Server-Info")
	if servers == nil {
		return InitialConfig{}, malformed(v.root, "<on-network> has no <App-Server-Info>")
	}
	tunnel := v.only(servers, "tls-tunnel-auth-method")
	service := v.only(network, "anyExt", "MCVideo-Service-Details")
	c := InitialConfig{
		Domain: root.Attribute("domain"), Name: root.Find("name").Text(),

		AuthEndpoint:  v.only(servers, "idms-auth-endpoint").Text(),
		TokenEndpoint: v.only(servers, "idms-token-endpoint").Text(),
		HTTPProxy:     v.only(servers, "http-proxy").Text(),
		GMS:           v.only(servers, "gms").Text(),
		CMS:           v.only(servers, "cms").Text(),
		KMS:           v.only(servers, "kms").Text(),

		MutualAuthentication: v.flag(v.only(tunnel, "mutual-authentication")) == True,
		PreSharedKey:         tunnel.Find("key").Text() != "" && tunnel.Find("x509").Text() == "",

		GMSURI:      v.only(network, "GMS-URI").Text(),
		GMSXCAPRoot: v.only(network, "GMS-XCAP-root-URI").Text(),
		CMSXCAPRoot: v.only(network, "CMS-XCAP-root-URI").Text(),

		Confidentiality: v.flag(v.only(network, "confidentiality-protection-enabled")) != False,
		Integrity:       v.flag(v.only(network, "integrity-protection-enabled")) != False,

		ServerURI:    v.only(service, "Server-URI").Text(),
		IPv6Required: v.flag(v.only(service, "IPv6-Required")) == True,

		OffNetwork: offNetworkTiming(root.Find("off-network")),
	}
	if profile := v.only(root, "Default-user-profile"); profile != nil {
		c.DefaultUser = strings.TrimSpace(v.required(profile, "User-ID"))
		index := strings.TrimSpace(v.required(profile, "user-profile-index"))
		c.DefaultProfile = new(uint8(v.parseNumber("user-profile-index", index, 8)))
	}
	if v.err != nil {
		return InitialConfig{}, v.err
	}
	return c, nil
}

func offNetworkTiming(offNetwork *xmltree.Element) (timing map[string]string) {
	for _, list := range []*xmltree.Element{offNetwork.Find("Timers"), offNetwork.Find("Counters")} {
		if list == nil {
			continue
		}
		if timing == nil {
			timing = map[string]string{}
		}
		for _, e := range list.Children {
			timing[e.Name.Local] = e.Text()
		}
	}
	return timing
}

// only is Find for a document that people edit: a second element would otherwise be passed over in silence.
func (v *values) only(e *xmltree.Element, path ...string) (found *xmltree.Element) {
	for next := range e.All(path...) {
		if found != nil {
			v.fail(e.Name.Local, "only one <"+next.Name.Local+">")
			break
		}
		found = next
	}
	return found
}
