package mobile

import (
	"errors"

	"github.com/mcvideo/mcvideo/client"
)

// RemoteConsent is Consent with the whole request.
type RemoteConsent interface {
	// Allow has 5 seconds, and holds back later events meanwhile.
	Allow(request *RemoteRequest) bool
}

// RemoteRequest is what another user or the server asks of this device.
type RemoteRequest struct {
	// Kind is one of the Remote constants. Later releases add kinds: refuse those you do not know.
	Kind string
	// From and Group may be empty.
	From, Group string
	// Call is that of a RemoteTransmission, or nil.
	Call *Call
	// Recipient is the user to whom a RemotePush goes, unless that goes to Group.
	Recipient string
	// OffNetwork marks a request from a device nearby, in which anyone may give any From. See Config.OffNetworkAskConsent.
	OffNetwork bool
}

func (c *Config) convertConsent(config *client.Config) error {
	consent, allowRemote := c.Consent, c.AllowRemote
	switch {
	case consent != nil && allowRemote != nil:
		return &client.ConfigError{Field: "AllowRemote", Err: errors.New("want either Consent or AllowRemote, not both")}
	case consent != nil && c.OffNetworkAskConsent:
		return &client.ConfigError{Field: "OffNetwork.AskConsent", Err: errors.New("want AllowRemote: Consent cannot tell an off-network request")}
	case consent != nil:
		config.AllowRemote = func(r client.RemoteRequest) bool { return consent.Allow(string(r.Kind), r.From, r.Group) }
	case allowRemote != nil:
		config.AllowRemote = func(r client.RemoteRequest) bool {
			return allowRemote.Allow(&RemoteRequest{
				Kind: string(r.Kind), From: r.From, Group: r.Group, Call: wrapCall(r.Call), Recipient: r.Recipient, OffNetwork: r.OffNetwork,
			})
		}
	}
	return nil
}
