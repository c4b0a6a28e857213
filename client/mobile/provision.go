package mobile

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/client"
)

// InitialConfig is an operator's UE initial configuration (TS 24.484 7.2). Its fields are there to be read: to
// overrule one, set it in the Config.
type InitialConfig struct {
	Name, Domain string
	// AuthEndpoint and TokenEndpoint are those of the identity management server, for the app's login.
	AuthEndpoint, TokenEndpoint string
	// DefaultUser and DefaultProfile name the user profile of a device on which no other user has logged in.
	// DefaultProfile is -1 if the document gives no index.
	DefaultUser    string
	DefaultProfile int

	// These are the values for the fields of Config with the same names.
	PSI, HTTPProxy, XCAPRoot, GroupXCAPRoot, DocumentsPSI, GroupPSI, KMS string
	RequireIPv6                                                          bool
	// ProxyWantsCertificate and ProxyWantsKey say how the HTTP proxy authenticates the device, if it does.
	ProxyWantsCertificate, ProxyWantsKey bool
	// Confidentiality and Integrity are the values for Config.SetSignalling.
	Confidentiality, Integrity bool

	// Problem is a failure that has been worked around, as by taking the stored copy, or "".
	Problem string

	inner *client.InitialConfig
}

// LoadInitialConfig reads the document from a file or an https URL, for Config.InitialConfig. It uses config's
// certificates, proxy and token, and keeps a copy in its StateDir for a start without a network. It may take 15
// seconds, so keep it off the main thread.
func LoadInitialConfig(source string, config *Config) (*InitialConfig, error) {
	if config == nil {
		return nil, errors.New("config: want a Config, not null")
	}
	converted, err := config.convert()
	if err != nil {
		return nil, err
	}
	inner, err := client.LoadInitialConfig(context.Background(), source, converted)
	if err != nil {
		return nil, err
	}
	return wrapInitialConfig(inner), nil
}

// ParseInitialConfig reads the document from its bytes.
func ParseInitialConfig(document []byte) (*InitialConfig, error) {
	inner, err := client.ParseInitialConfig(document)
	if err != nil {
		return nil, err
	}
	return wrapInitialConfig(inner), nil
}

func wrapInitialConfig(i *client.InitialConfig) *InitialConfig {
	initial := &InitialConfig{
		Name: i.Name, Domain: i.Domain, AuthEndpoint: i.AuthEndpoint, TokenEndpoint: i.TokenEndpoint,
		DefaultUser: i.DefaultUser, DefaultProfile: -1,
		PSI: i.PSI, HTTPProxy: i.HTTPProxy, XCAPRoot: i.XCAPRoot, GroupXCAPRoot: i.GroupXCAPRoot,
		DocumentsPSI: i.DocumentsPSI, GroupPSI: i.GroupPSI, KMS: i.KMS, RequireIPv6: i.RequireIPv6,
		ProxyWantsCertificate: i.ProxyWantsCertificate, ProxyWantsKey: i.ProxyWantsKey,
		Confidentiality: i.Signalling.Confidentiality, Integrity: i.Signalling.Integrity, inner: i,
	}
	if i.DefaultProfile != nil {
		initial.DefaultProfile = int(*i.DefaultProfile)
	}
	if i.Problem != nil {
		initial.Problem = i.Problem.Error()
	}
	return initial
}

func (i *InitialConfig) apply(config *client.Config) error {
	if i == nil {
		return nil
	}
	if i.inner == nil {
		return &client.ConfigError{Field: "InitialConfig", Err: errors.New("want one from LoadInitialConfig or ParseInitialConfig")}
	}
	return i.inner.Apply(config)
}

// TokenRefusals hears of the tokens that servers refuse.
type TokenRefusals interface {
	// OnTokenRefused comes just before TokenSource.Token, which should then give a new token. It must not block.
	OnTokenRefused(token string)
}

// TokenChanged says that the TokenSource has a new token, as after a login. What has failed for want of one is tried
// again within 3 seconds.
func (c *Client) TokenChanged() { c.client.TokenChanged() }

// SetHTTPProxyCredentials sets what a proxy gets that wants Basic authentication.
func (c *Config) SetHTTPProxyCredentials(user, password string) {
	c.proxyCredentials = client.Secret(user + ":" + password)
}

// SetProfileIndex chooses the user profile to start with, from 0 to 255. Default: the pre-selected one.
func (c *Config) SetProfileIndex(index int) error {
	narrow, err := inByte("index", index)
	if err != nil {
		return err
	}
	c.profileIndex = &narrow
	return nil
}

// Profile describes one of the user's profiles.
type Profile struct {
	Index int
	Name  string
	// PreSelected marks the one that is used unless another is chosen, Disabled one that cannot be chosen, and
	// InForce the one that the client goes by.
	PreSelected, Disabled, InForce bool
}

// Profiles is a list of the user's profiles.
type Profiles struct{ items []*Profile }

// Size returns the number of profiles.
func (p *Profiles) Size() int { return len(p.items) }

// Get returns a profile by its place in the list, counted from 0, or nil if there is no such.
func (p *Profiles) Get(place int) *Profile { return at(p.items, place) }

// Profiles lists the user profiles that have been fetched or stored.
func (c *Client) Profiles() *Profiles {
	profiles := &Profiles{}
	for _, profile := range c.client.Profiles() {
		profiles.items = append(profiles.items, new(Profile(profile)))
	}
	return profiles
}

// SelectProfile puts the profile with an Index in force. StateDir keeps the choice.
func (c *Client) SelectProfile(index int) error { return c.client.SelectProfile(index) }
