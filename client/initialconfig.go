package client

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/security/kms"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// InitialConfig is what an operator's UE initial configuration document (TS 24.484 7.2) gives a client. What the
// document leaves empty is the zero value. Get one from [LoadInitialConfig] or [ParseInitialConfig].
type InitialConfig struct {
	Name, Domain string
	// AuthEndpoint and TokenEndpoint are those of the identity management server, for the app's login.
	AuthEndpoint, TokenEndpoint string

	// DefaultUser and DefaultProfile name the user profile of a device on which no other user has logged in.
	DefaultUser    string
	DefaultProfile *uint8

	PSI         string // for Config.PSI
	RequireIPv6 bool
	HTTPProxy   string
	// ProxyWantsCertificate and ProxyWantsKey say how the HTTP proxy authenticates the device, if it does.
	ProxyWantsCertificate, ProxyWantsKey bool

	XCAPRoot, GroupXCAPRoot string
	DocumentsPSI, GroupPSI  string
	KMS                     string
	Signalling              SignallingProtection

	// Problem is a failure that [LoadInitialConfig] has worked around, as by taking the stored copy.
	Problem error

	offNetworkTiming map[string]string
}

// SignallingProtection says what is done to the XML in SIP messages (TS 24.281 6.6).
type SignallingProtection struct{ Confidentiality, Integrity bool }

// ParseInitialConfig reads a UE initial configuration document. The error is a [*SetupError], and names the element.
func ParseInitialConfig(document []byte) (*InitialConfig, error) {
	d, err := xmlbody.ParseInitialConfig(document)
	if err != nil {
		return nil, &SetupError{Step: StepInitialConfig, Err: err}
	}
	var c checker
	cmsPSI, cmsRoot := c.documentServer("<cms>", d.CMS)
	gmsPSI, gmsRoot := c.documentServer("<gms>", d.GMS)
	initial := &InitialConfig{
		Name: d.Name, Domain: d.Domain,
		AuthEndpoint:  c.optionalURL("<idms-auth-endpoint>", d.AuthEndpoint, "https", "http"),
		TokenEndpoint: c.optionalURL("<idms-token-endpoint>", d.TokenEndpoint, "https", "http"),
		DefaultUser:   c.optionalURI("User-ID of <Default-user-profile>", d.DefaultUser), DefaultProfile: d.DefaultProfile,

		PSI: c.optionalURI("<Server-URI>", d.ServerURI), RequireIPv6: d.IPv6Required,
		HTTPProxy:             c.optionalURL("<http-proxy>", d.HTTPProxy, "https", "http"),
		ProxyWantsCertificate: d.MutualAuthentication && !d.PreSharedKey,
		ProxyWantsKey:         d.MutualAuthentication && d.PreSharedKey,

		XCAPRoot:      cmp.Or(c.optionalURL("<CMS-XCAP-root-URI>", d.CMSXCAPRoot, "https", "http"), cmsRoot),
		GroupXCAPRoot: cmp.Or(c.optionalURL("<GMS-XCAP-root-URI>", d.GMSXCAPRoot, "https", "http"), gmsRoot),
		DocumentsPSI:  cmsPSI,
		GroupPSI:      cmp.Or(c.optionalURI("<GMS-URI>", d.GMSURI), gmsPSI),
		KMS:           kms.Root(c.optionalURL("<kms>", d.KMS, "https")),
		Signalling:    SignallingProtection{Confidentiality: d.Confidentiality, Integrity: d.Integrity},

		offNetworkTiming: d.OffNetwork,
	}
	c.want(initial.HTTPProxy == "" || isProxyURL(initial.HTTPProxy), "<http-proxy>", "only a host and a port", hideUser(d.HTTPProxy))
	c.want(d.ServerURI == "" || message.Host(d.ServerURI) != "", "<Server-URI>", "a sip: or sips: URI", d.ServerURI)
	if c.err != nil {
		return nil, &SetupError{Step: StepInitialConfig, Err: errors.New(c.err.Error())} // an element is no field of Config
	}
	return initial, nil
}

// optionalURL returns an element's URL. A bare host, as some operators write, stands for an https URL.
func (c *checker) optionalURL(element, text string, schemes ...string) string {
	link := text
	if network.IsServerName(text) && !strings.ContainsAny(text, "/@") {
		link = "https://" + text
	}
	// A no-break space from a web page would pass for a part of the host's name.
	isASCII := !strings.ContainsFunc(link, func(r rune) bool { return r <= ' ' || r > '~' })
	c.want(text == "" || (isASCII && isURL(link, schemes...)), element, "an "+strings.Join(schemes, ": or ")+": URL", hideUser(text))
	return link
}

func (c *checker) optionalURI(element, text string) string {
	if text != "" {
		c.uri(element, text)
	}
	return text
}

// documentServer reads an element that the text lets be either a server's SIP identity or its HTTP address.
func (c *checker) documentServer(element, text string) (psi, root string) {
	if u, err := url.Parse(text); err == nil && (u.Scheme == "sip" || u.Scheme == "sips") {
		return c.optionalURI(element, text), ""
	}
	return "", c.optionalURL(element, text, "https", "http")
}

// Apply gives each field of cfg that is still unset the document's value. It leaves out the KMS if cfg has Keys or
// skips registration, the HTTP proxy if cfg has an HTTPClient, and the default profile if User is another user.
//
// The error is a [*ConfigError] for what the document needs and cfg lacks. The fields are set all the same.
func (i *InitialConfig) Apply(cfg *Config) error {
	cfg.User = cmp.Or(cfg.User, i.DefaultUser)
	cfg.PSI = cmp.Or(cfg.PSI, i.PSI)
	cfg.offNetworkTiming = i.offNetworkTiming
	cfg.RequireIPv6 = cfg.RequireIPv6 || i.RequireIPv6

	documents := &cfg.Documents
	documents.XCAPRoot = cmp.Or(documents.XCAPRoot, i.XCAPRoot)
	documents.GroupXCAPRoot = cmp.Or(documents.GroupXCAPRoot, i.GroupXCAPRoot)
	documents.PSI = cmp.Or(documents.PSI, i.DocumentsPSI)
	documents.GroupPSI = cmp.Or(documents.GroupPSI, i.GroupPSI)
	if message.SameURI(cfg.User, i.DefaultUser) {
		documents.ProfileIndex = cmp.Or(documents.ProfileIndex, i.DefaultProfile)
	}

	if !cfg.Security.on() && !cfg.SkipRegistration {
		cfg.Security.KMS = i.KMS
	}
	cfg.Security.Signalling = cmp.Or(cfg.Security.Signalling, new(i.Signalling))

	var err error
	if cfg.HTTPProxy == "" && cfg.HTTPClient == nil {
		cfg.HTTPProxy = i.HTTPProxy
		err = i.checkProxyAuthentication(cfg)
	}
	i.warnOfClearRoots(cfg)
	return err
}

// warnOfClearRoots tells of what the user has not typed, and may not know. An https proxy carries any URL in TLS.
func (i *InitialConfig) warnOfClearRoots(cfg *Config) {
	if cfg.Logger == nil || isURL(cfg.HTTPProxy, "https") {
		return
	}
	for _, root := range slices.Compact([]string{i.XCAPRoot, i.GroupXCAPRoot}) {
		isUsed := root != "" && (root == cfg.Documents.XCAPRoot || root == cfg.Documents.GroupXCAPRoot)
		if isUsed && !isConfidentialURL(root) {
			cfg.Logger.Warn("the initial configuration names a server that gets the access token in the clear", "url", root)
		}
	}
}

// checkProxyAuthentication follows TS 24.482 A.2.1.2. The document's <x509> comes without its private key.
func (i *InitialConfig) checkProxyAuthentication(cfg *Config) error {
	hasCertificate := cfg.TLS != nil && (len(cfg.TLS.Certificates) > 0 || cfg.TLS.GetClientCertificate != nil)
	switch {
	case !isURL(i.HTTPProxy, "https"):
		return nil
	case i.ProxyWantsKey:
		return &ConfigError{Field: "HTTPProxy", Err: errors.New("the initial configuration's proxy wants TLS with a pre-shared key, which is not supported")}
	case i.ProxyWantsCertificate && !hasCertificate:
		return &ConfigError{Field: "TLS.Certificates", Err: errors.New("want a client certificate, which the initial configuration's proxy asks for")}
	}
	return nil
}
