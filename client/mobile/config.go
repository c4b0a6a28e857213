package mobile

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// Config describes a client. Server, User and PSI are required.
type Config struct {
	// Server is where every SIP request goes first: "host:port", or a domain whose SRV records name it.
	Server string
	// Transport is "udp", "tcp" or "tls". Default: UDP, or TLS for a sips: URI.
	Transport string
	// User is the MCVideo ID, such as "sip:unit7@example.org".
	User string
	// Identity is the SIP public user identity. Default: User.
	Identity string
	// PSI is the public service identity of the participating function.
	PSI string
	// ClientID is the MCVideo client ID, a UUID that no other device has. Default: the one that StateDir keeps,
	// or else a new one.
	ClientID string
	// AuthUser is the name that answers challenges. Default: Identity's user part.
	AuthUser string
	// SIM answers IMS AKA challenges.
	SIM SIM
	// SecurityAgreement is the protection of SIP to agree on with the P-CSCF: "tls" or "ipsec-3gpp". Default: none.
	SecurityAgreement string
	// IPsec sets up the security associations of "ipsec-3gpp".
	IPsec IPsec
	// TLSPort is where the P-CSCF takes an agreed "tls". Default: 5061.
	TLSPort int
	// RequireEncryption refuses "ipsec-3gpp" with the null cipher.
	RequireEncryption bool
	// OfferPreconditions puts preconditions into the offer of a call that is not urgent.
	OfferPreconditions bool
	// Tokens supplies access tokens that expire, in place of SetToken.
	Tokens TokenSource
	// AuthoriseInRegister puts the access token into the REGISTER. Default: it goes in the PUBLISH of the settings.
	AuthoriseInRegister bool
	// AccessNetwork is the value of P-Access-Network-Info. See Client.SetAccessNetwork. Default: none is sent.
	AccessNetwork string
	// TokenRefusals hears of each of them that a server refuses. Default: Tokens is asked again without being told.
	TokenRefusals TokenRefusals
	// InitialConfig gives each setting that is left empty here the operator's value. Default: none does.
	InitialConfig *InitialConfig
	// HTTPProxy is the URL of a proxy for documents and keys. Default: none.
	HTTPProxy string
	// RequireIPv6 leaves out the IPv4 addresses that Server's name has.
	RequireIPv6 bool
	// DeviceID names the UE configuration on the server. Default: the client ID.
	DeviceID string
	// RootCertificates are the only ones to trust, in PEM. Default: the system's.
	RootCertificates []byte

	// StateDir is where the client ID, the emergency state and pending alerts survive the app's end. Set it:
	// a phone may end an app at any time.
	StateDir string
	// XCAPRoot is the URL under which the user profile and group documents are fetched. Default: none are.
	XCAPRoot string
	// GroupXCAPRoot is the same for group documents. Default: XCAPRoot.
	GroupXCAPRoot string
	// DocumentsPSI is the SIP identity of the configuration management server. Default: PSI.
	DocumentsPSI string
	// GroupPSI is that of the group management server, which sends group keys. Default: DocumentsPSI.
	GroupPSI string

	// KMS is the https URL of the key management server. It turns on the protection of media, control
	// messages and identities, and a call that cannot be protected then fails. Default: nothing is protected.
	KMS string
	// KMSURI is the KMS's name for itself, for requests that are signed after SetTransportKey. Default: the host in KMS.
	KMSURI string
	// EncryptedURIDomain is the domain in the encrypted URIs that are sent: "mc1-encrypted.3gppnetwork.org", the
	// default, or "mc1-encryption.3gppnetwork.org".
	EncryptedURIDomain string
	// KeyStore keeps the user's keys, for a start without the KMS. Default: only memory does.
	KeyStore KeyStore
	// KeyRecipient is the identity that client-server keys are sealed to. Default: the PSI of the server that each is for.
	KeyRecipient string
	// GroupKeyIssuer is the identity that group keys must come from. Default: any that stands for the group
	// management server, as in package client.
	GroupKeyIssuer string

	// Alias is a functional alias to activate at the start, and to use. Default: none.
	Alias string
	// ManualAnswer makes calls ring until Call.Accept.
	ManualAnswer bool
	// AutoReceive asks for each announced stream.
	AutoReceive bool
	// WatchParticipants gives EventParticipants.
	WatchParticipants bool
	// NoLocationReports keeps the location from the server, except in alerts.
	NoLocationReports bool
	// MaxCalls bounds the calls at one time, other than urgent ones. Default: 16.
	MaxCalls int
	// Consent decides what other users may do to this device. Default: nothing.
	Consent Consent

	// VideoCodec is the only one to offer: CodecH264 or CodecH265. Default: both.
	VideoCodec string
	// AudioCodec is the only one to offer: CodecAMRWB or CodecOpus. Default: both.
	AudioCodec string
	// VideoProfiles names the profiles that the app decodes, with commas between, the most preferred first.
	// Default: any is accepted, and offers have ProfileConstrainedBaseline and ProfileConstrainedHigh.
	VideoProfiles string
	// NoAudio leaves audio out of calls.
	NoAudio bool
	// SingleFormat offers one format on each m= line at once, and not only after a 488.
	SingleFormat bool
	// DeliverDamaged is for a decoder that conceals errors. The pictures between a loss and the next key frame are
	// then read too, with Damaged set. Default: they are dropped.
	DeliverDamaged bool
	// MinBitRate and StartBitRate are the least and the first rate that EventBitRate asks of the encoder, in bits
	// a second. Default: 32,000, and all that is allowed.
	MinBitRate, StartBitRate int
	// MaxBitRate is the most video that is sent, headers included. Default: no limit.
	MaxBitRate int
	// NewestPicture drops frames that have waited too long to be sent. Default: every frame is sent, however late.
	NewestPicture bool
	// SingleSender is for a server that lets one user at a time transmit in a group call, and does not say when
	// a stream ends: the next sender then ends it.
	SingleSender bool
	// VideoSSRCField24 numbers the Video SSRC field of control messages 24. Default: 23, until the server uses 24.
	VideoSSRCField24 bool

	// Logger gets diagnostics, and never a secret. Default: none are written.
	Logger Logger
	// Verbose logs each step, and not only what is unusual.
	Verbose bool

	// The secrets are unexported and have setters, since a binding's toString prints every exported field.
	profileIndex                      *uint8
	password, token, proxyCredentials client.Secret
	transportKey, integrityKey        *kmsKey
}

// SetPassword sets the password that answers digest challenges.
func (c *Config) SetPassword(password string) { c.password = client.Secret(password) }

// SetToken sets an access token that does not expire.
func (c *Config) SetToken(token string) { c.token = client.Secret(token) }

// What another user may ask of this device. Later releases add kinds: refuse those you do not know.
const (
	RemoteTransmission   = "transmission"  // start the camera in a call that is up
	RemotePull           = "pull"          // start it with a call
	RemoteAmbientViewing = "ambient"       // the same, without the user being told
	RemoteGroupChange    = "group"         // change the selected group
	RemoteAffiliation    = "affiliation"   // join the group
	RemoteDeaffiliation  = "deaffiliation" // leave it
	RemoteAlert          = "alert"         // raise an alert on entering an emergency alert area
	RemoteRegroup        = "regroup"       // join the chat of a regroup that the user has been put in
)

// Consent decides whether another user or the server may start the camera, change the groups or raise an alert.
type Consent interface {
	// Allow has 5 seconds, and holds back later events meanwhile. The user and the group may be empty.
	Allow(kind, user, group string) bool
}

// Logger takes diagnostics to the system's log.
type Logger interface {
	// Log is called from several threads, and must neither block nor call the client.
	Log(line string)
}

func (c *Config) convert() (client.Config, error) {
	config := client.Config{
		Server: c.Server, Transport: client.Transport(c.Transport), User: c.User, Identity: c.Identity, PSI: c.PSI, ClientID: c.ClientID,
		AuthoriseInRegister: c.AuthoriseInRegister, AccessNetwork: c.AccessNetwork,
		AuthUser: c.AuthUser, Password: c.password, Token: c.token,
		StateDir:     c.StateDir,
		Documents:    client.Documents{XCAPRoot: c.XCAPRoot, GroupXCAPRoot: c.GroupXCAPRoot, PSI: c.DocumentsPSI, GroupPSI: c.GroupPSI},
		Security:     client.Security{KMS: c.KMS, KeyRecipient: c.KeyRecipient, GroupKeyIssuer: c.GroupKeyIssuer},
		ManualAnswer: c.ManualAnswer, AutoReceive: c.AutoReceive, WatchParticipants: c.WatchParticipants,
		NoLocationReports: c.NoLocationReports, MaxCalls: c.MaxCalls,
		Media:   client.MediaConfig{Video: only(c.VideoCodec), Audio: only(c.AudioCodec), NoAudio: c.NoAudio, SingleFormat: c.SingleFormat},
		Control: client.ControlConfig{SingleSender: c.SingleSender, VideoSSRCField24: c.VideoSSRCField24},
	}
	if c.Alias != "" {
		config.Aliases = []string{c.Alias}
	}
	config.Media.Profiles = profilesIn(c.VideoProfiles)
	config.Media.MinBitRate = c.MinBitRate
	config.Media.StartBitRate = c.StartBitRate
	config.Media.MaxBitRate = c.MaxBitRate
	if c.NewestPicture {
		config.Media.Backlog = client.NewestPicture
	}
	config.Media.DeliverDamaged = c.DeliverDamaged
	c.convertProvision(&config)
	if c.Tokens != nil {
		config.Tokens = tokensFrom(c.Tokens)
	}
	if err := c.convertAgreement(&config); err != nil {
		return config, err
	}
	config.Security.KMSURI = c.KMSURI
	config.Security.TransportKey = c.transportKey.get()
	config.Security.IntegrityKey = c.integrityKey.get()
	config.Security.EncryptedURIDomain = c.EncryptedURIDomain
	if c.KeyStore != nil {
		config.Security.KeyStore = keyStore{c.KeyStore}
	}
	if consent := c.Consent; consent != nil {
		config.AllowRemote = func(r client.RemoteRequest) bool { return consent.Allow(string(r.Kind), r.From, r.Group) }
	}
	if c.Logger != nil {
		var options slog.HandlerOptions
		if c.Verbose {
			options.Level = slog.LevelDebug
		}
		config.Logger = slog.New(slog.NewTextHandler(logWriter{c.Logger}, &options))
	}
	if len(c.RootCertificates) > 0 {
		config.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
		if !config.TLS.RootCAs.AppendCertsFromPEM(c.RootCertificates) {
			return config, &client.ConfigError{Field: "RootCertificates", Err: errors.New("want certificates in PEM")}
		}
	}
	err := c.InitialConfig.apply(&config)
	return config, err
}

func only(codec string) []client.Codec {
	if codec == "" {
		return nil
	}
	return []client.Codec{client.Codec(codec)}
}

type logWriter struct{ Logger }

func (w logWriter) Write(line []byte) (int, error) {
	w.Log(strings.TrimSuffix(string(line), "\n"))
	return len(line), nil
}
