package mobile

import "github.com/mcvideo/mcvideo/client"

// The transports of SIP.
const (
	TransportUDP = "udp"
	TransportTCP = "tcp"
	TransportTLS = "tls"
)

// Config describes a client. User is required, and so are Server and PSI unless OffNetworkInterface is set.
type Config struct {
	// Server is where every SIP request goes first: "host:port", or a domain whose SRV records name it.
	Server string
	// Transport is "udp", "tcp" or "tls". Default: UDP, or TLS for a sips: URI.
	Transport string
	// Listen is the local SIP address, "host:port". Default: a free port on the interface that reaches the server.
	Listen string
	// OneSocket keeps SIP to a single socket, for a process with thousands of clients.
	OneSocket bool
	// Network keeps every socket to one of the device's networks. Default: the system chooses.
	Network SocketBinder
	// Resolver looks up Server, and the servers of documents and keys. Default: Go's, which on Android finds no SRV
	// record. With Network it asks the name servers of /etc/resolv.conf by that network, so on a phone it finds no name.
	Resolver Resolver
	// AcceptAnySource takes SIP from hosts other than Server, and media from addresses other than those agreed.
	AcceptAnySource bool
	// SkipRegistration leaves out registration, service authorisation and keep-alives, as on a test bench.
	SkipRegistration bool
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
	// TLSServerName is the name that the SIP proxy's certificate must have. Default: the host in Server.
	TLSServerName string

	// StateDir is where the client ID, the emergency state and pending alerts survive the app's end. Set it:
	// a phone may end an app at any time.
	StateDir string
	// Store keeps the same things elsewhere, in place of StateDir. It need not hide them.
	Store KeyStore
	// Profile, ServiceConfig and UEConfig are the user profile, the service configuration and the UE configuration,
	// until others are fetched. See also AddGroupDocument. Default: none.
	Profile, ServiceConfig, UEConfig []byte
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
	// Keys supplies the user's keys, in place of KMS.
	Keys KeySource
	// AllowClear lets a client without keys make the calls that the documents want protected, as on a bench.
	AllowClear bool
	// KeyStore keeps the user's keys, for a start without the KMS. Default: only memory does.
	KeyStore KeyStore
	// KeyRecipient is the identity that client-server keys are sealed to. Default: the PSI of the server that each is for.
	KeyRecipient string
	// GroupKeyIssuer is the identity that group keys must come from. Default: any that stands for the group
	// management server, as in package client.
	GroupKeyIssuer string

	// OffNetworkInterface turns on calls and alerts between devices, with no server. It is this device's address on the
	// interface that reaches the others, or that interface's name, which Android does not let an app look up. See also
	// AddOffNetworkGroup. Default: off, and no socket is opened for it.
	OffNetworkInterface string
	// OffNetworkOrganization is the name that the user's off-network alerts carry. Default: the user profile's.
	OffNetworkOrganization string
	// OffNetworkAskConsent puts the pulls and pushes that devices nearby ask for to AllowRemote, which must then read
	// RemoteRequest.OffNetwork. Default: they are refused, and the app is not asked.
	OffNetworkAskConsent bool
	// OffNetworkSockets is Network for the off-network sockets, which it gets once they have their address. Default: the
	// system routes them.
	OffNetworkSockets SocketBinder

	// Groups are affiliated to at the start. Default: none.
	Groups *List
	// Alias is a functional alias to activate at the start, and to use. Default: none.
	Alias string
	// Aliases are more to activate. Without Alias, the first is used.
	Aliases *List
	// HideRefusalReason refuses calls with a bare 480, where the user profile allows it.
	HideRefusalReason bool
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
	// AllowRemote takes the place of Consent, for an app that wants to know the call too.
	AllowRemote RemoteConsent
	// These are the Resource-Priority values for when no service configuration gives them. Default: "mcpttp.0",
	// "mcpttp.14" and "mcpttp.15".
	ResourcePriorityNormal, ResourcePriorityImminentPeril, ResourcePriorityEmergency string

	// VideoCodec is the one to offer, CodecH264 or CodecH265, or both with a comma between, the preferred first.
	// Default: "H264,H265".
	VideoCodec string
	// AudioCodec is the same for CodecAMRWB and CodecOpus. Default: "AMR-WB,opus".
	AudioCodec string
	// VideoProfiles names the profiles that the app decodes, with commas between, the most preferred first.
	// Default: any is accepted, and offers have ProfileConstrainedBaseline and ProfileConstrainedHigh.
	VideoProfiles string
	// NoAudio leaves audio out of calls.
	NoAudio bool
	// SingleFormat offers one format on each m= line at once, and not only after a 488.
	SingleFormat bool
	// MTU is the size of the largest RTP packet. Default: 1200.
	MTU int
	// DSCP marks video packets, from 1 to 63, and -1 leaves all media unmarked. Default: 34.
	DSCP int
	// NoPacing sends each frame as one burst.
	NoPacing bool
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

	// These are the waits before a transmission request, a transmission end, a queue position request, a reception
	// request and a reception end are repeated. Default: 1000 each.
	T100Millis, T101Millis, T102Millis, T103Millis, T104Millis int
	// C100 to C104 are how often each is sent in all. Default: 3 each.
	C100, C101, C102, C103, C104 int
	// MaxPriority and MaxReceptionPriority are the highest priorities to offer the server, up to 255. Default: 5 and none.
	MaxPriority, MaxReceptionPriority int
	// NoQueueing has a transmission request rejected, not queued, while others transmit.
	NoQueueing bool
	// SingleSender is for a server that lets one user at a time transmit in a group call, and does not say when
	// a stream ends: the next sender then ends it.
	SingleSender bool
	// VideoSSRCField24 numbers the Video SSRC field of control messages 24. Default: 23, until the server uses 24.
	VideoSSRCField24 bool

	// Logger gets diagnostics, and never a secret. Default: none are written.
	Logger Logger
	// Verbose logs each step, and not only what is unusual.
	Verbose bool
	// Trace sees every packet. Each one crosses into the app's language, so leave it out unless it is wanted.
	Trace Tracer

	// The secrets are unexported and have setters, since a binding's toString prints every exported field.
	password, token, proxyCredentials client.Secret
	transportKey, integrityKey        *kmsKey
	certificate                       certificateSource

	// These have setters because gomobile binds no such types.
	profileIndex   *uint8
	groupDocuments [][]byte
	groupKeys      map[string][]byte
	signalling     *client.SignallingProtection
	offNetwork     offNetworkSettings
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
	RemotePush           = "push"          // off the network: send the video to a user or a group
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
