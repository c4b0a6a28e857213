package mobile

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/client"
)

// InitialConfig is an operator's UE initial configuration (TS 24.484 7.2).
type InitialConfig struct {
	Name string
	// AuthEndpoint and TokenEndpoint are those of the identity management server, for the app's login.
	AuthEndpoint, TokenEndpoint string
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
	initial := &InitialConfig{Name: inner.Name, AuthEndpoint: inner.AuthEndpoint, TokenEndpoint: inner.TokenEndpoint, inner: inner}
	if inner.Problem != nil {
		initial.Problem = inner.Problem.Error()
	}
	return initial, nil
}

func (i *InitialConfig) apply(config *client.Config) error {
	if i == nil {
		return nil
	}
	if i.inner == nil {
		return &client.ConfigError{Field: "InitialConfig", Err: errors.New("want one from LoadInitialConfig")}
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
	if index < 0 || index > 255 {
		return &client.ConfigError{Field: "index", Err: errors.New("want 0 to 255")}
	}
	c.profileIndex = new(uint8(index))
	return nil
}

func (c *Config) convertProvision(config *client.Config) {
	config.HTTPProxy = c.HTTPProxy
	config.HTTPProxyCredentials = c.proxyCredentials
	config.RequireIPv6 = c.RequireIPv6
	config.Documents.DeviceID = c.DeviceID
	config.Documents.ProfileIndex = c.profileIndex
	if refusals := c.TokenRefusals; refusals != nil {
		config.TokenRefused = func(token client.Secret) { refusals.OnTokenRefused(string(token)) }
	}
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
