package client

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"
)

// Config describes a client. User is required, and so are Server and PSI unless it works only off the network. Every
// other zero value works.
type Config struct {
	// Server is where every SIP request goes first: "host:port", or a domain whose SRV records name it.
	Server string
	// Transport carries SIP. Default: UDP, which gives way to TCP for large requests; TLS for a sips: URI.
	Transport Transport
	// Listen is the local SIP address, "host:port"; media and connections use the same host.
	// Default: a free port on the interface that reaches the server.
	Listen string
	// OneSocket keeps SIP to a single socket, for a process with thousands of clients: over UDP no request
	// goes or comes by TCP, however large, and over TCP nothing listens. Only on a path that is found to drop
	// large datagrams does a client on UDP move to TCP.
	OneSocket bool

	// User is the MCVideo ID, such as "sip:unit7@example.org".
	User string
	// Identity is the SIP public user identity. Default: User.
	Identity string
	// PSI is the public service identity of the participating function.
	PSI string
	// ClientID is the MCVideo client ID: a UUID that no other device has, with or without "urn:uuid:". Set it on a
	// device without a store, since after a crash a server may refuse a new ID for as long as it holds the old one.
	// Default: the stored ID, or else a new one.
	ClientID string

	// SkipRegistration leaves out registration, service authorisation and keep-alives, as on a test bench.
	SkipRegistration bool
	// AuthUser is the name that answers challenges: the IMS private identity. Default: Identity's user part.
	AuthUser string
	// Password answers digest challenges.
	Password Secret
	// SIM answers IMS AKA challenges.
	SIM SIM
	// SecurityAgreement has SIP protected by TLS or IPsec, as agreed with the P-CSCF. Default: there is none.
	SecurityAgreement SecurityAgreement
	// Token is the access token for service authorisation and for documents.
	Token Secret
	// Tokens supplies tokens that expire, in place of Token. It is called again shortly before each expiry.
	// Package oauth makes one from an oauth2.TokenSource.
	Tokens func(context.Context) (AccessToken, error)
	// TokenRefused is told of a token that a server has refused, just before Tokens is called for another. It must
	// not wait for the network. While each new token is refused too, it is called ever less often.
	// Default: Tokens is called again without being told.
	TokenRefused func(Secret)

	// AuthoriseInRegister puts the access token into the REGISTER, for an operator that wants it there
	// (TS 24.281 7.2.1). Default: it goes in the PUBLISH of the settings.
	AuthoriseInRegister bool
	// AccessNetwork says where the device is attached, as the value of P-Access-Network-Info, such as
	// "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01". See [Client.SetAccessNetwork]. Default: none is sent.
	AccessNetwork string

	// Groups are affiliated to at the start. See also [Client.Affiliate].
	Groups []string
	// Aliases are functional aliases to activate at the start, and the first is used: see [Client.UseAlias].
	// Default: none.
	Aliases []string
	// Documents say what the user may do. With no profile the client forbids nothing: the server decides.
	Documents Documents
	// Security turns on the protection of media, control messages and identities. Default: none.
	Security Security

	// OffNetwork turns on calls and alerts between devices, with no server. Package offnetwork makes one.
	// Default: off, and no socket is opened for it.
	OffNetwork OffNetwork

	// ManualAnswer makes calls ring until [Call.Accept], unless the caller may force an answer.
	ManualAnswer bool
	// OfferPreconditions puts preconditions (RFC 3312) into the offer of a call that is neither an emergency nor an
	// imminent peril. Those of an incoming call are answered without it.
	OfferPreconditions bool
	// HideRefusalReason refuses calls with a bare 480, where the user profile allows it.
	HideRefusalReason bool
	// AutoReceive asks for each announced stream. The [Reception] comes in a [ReceptionChanged] event.
	AutoReceive bool
	// WatchParticipants follows who is in each group call, and gives [ParticipantsChanged] events.
	WatchParticipants bool
	// NoLocationReports keeps the location from the server, except in alerts.
	NoLocationReports bool
	// AllowRemote decides whether another party may start this device's camera, change its selected group or its
	// affiliations, or have it raise an alert. It is called as OnEvent is, in order with the events, and has 5 seconds.
	// Default: none may.
	AllowRemote func(RemoteRequest) bool
	// MaxCalls bounds the calls at one time; see [CallLimitReached]. Emergency and imminent-peril calls
	// may pass it, and the user profile's limit on group calls too. Default: 16.
	MaxCalls int

	// Media chooses codecs and packet handling.
	Media MediaConfig
	// Control holds the timers and priorities of transmission and reception control.
	Control ControlConfig
	// ResourcePriority holds the Resource-Priority values for when no service configuration gives them.
	ResourcePriority ResourcePriorities

	// StateDir is where the client ID, the emergency state, pending alerts and documents survive a restart.
	// It serves one client at a time: another reports a [Problem], and waits its turn. Default: nothing is kept.
	StateDir string
	// Store keeps the same things elsewhere, in place of StateDir.
	Store Store

	// OnEvent gets the events, one at a time and in order, on a goroutine of the client's.
	// It may call any method, Close included. A slow one delays no protocol message.
	OnEvent func(Event)
	// Logger gets diagnostics, and never a secret. They go through a queue, so its handler may block, except
	// in Enabled; what finds no room is dropped and counted. Default: none are written.
	Logger *slog.Logger
	// Trace sees every packet, with secrets masked. It is called from several goroutines and must not block.
	Trace func(Packet)

	// Network opens sockets. Default: the system's. See [ControlSocket].
	Network Network
	// Resolver looks up Server. Default: net.DefaultResolver.
	Resolver Resolver
	// RequireIPv6 leaves out the IPv4 addresses that Server's name has.
	RequireIPv6 bool
	// TLS has the roots and the client certificate for SIP over TLS and for HTTPS. Its ServerName is for the SIP
	// proxy alone. Default: the system's roots.
	TLS *tls.Config
	// HTTPClient fetches documents and keys. Default: one that uses Network and TLS.
	HTTPClient *http.Client
	// HTTPProxy is the URL of a proxy for documents and keys. With https, TLS ends at the proxy, as TS 24.482 A.2.1.2
	// has it. With http, the proxy is asked for a tunnel to each server. Default: none.
	HTTPProxy string
	// HTTPProxyCredentials is "user:password", for a proxy that wants Basic authentication. Default: none.
	HTTPProxyCredentials Secret
	// AcceptAnySource takes SIP from hosts other than Server, and control messages and media from
	// addresses other than those agreed for the call.
	AcceptAnySource bool

	offNetworkTiming map[string]string // from [InitialConfig.Apply]
}

// Transport is a way to carry SIP.
type Transport string

// The transports.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
	TLS Transport = "tls"
)

// Documents are the configuration documents of TS 24.484 and TS 24.481, or where to fetch them.
// A fetched document replaces a given one, until the server deletes it. A bad entry in a profile is a [Problem] with a
// [*SetupError], and holds back no alert.
type Documents struct {
	Profile       []byte   // the user profile
	ServiceConfig []byte   // the service configuration
	Groups        [][]byte // group documents
	UEConfig      []byte   // the MCVideo UE configuration

	// ProfileIndex chooses among the profiles that are fetched; see [Client.SelectProfile].
	// Default: the pre-selected one.
	ProfileIndex *uint8
	// DeviceID is the MCS UE ID, which names the UE configuration on the server. Default: the client ID.
	DeviceID string

	// XCAPRoot is the URL under which the documents are fetched. Default: none are.
	XCAPRoot string
	// GroupXCAPRoot is the same for group documents. Default: XCAPRoot.
	GroupXCAPRoot string
	// PSI is the SIP identity of the configuration management server, which reports changes to the profile and
	// the service configuration. Default: [Config.PSI].
	PSI string
	// GroupPSI is that of the group management server, which reports changes to group documents, and sends the
	// groups' keys. Default: PSI.
	GroupPSI string
}

// MediaConfig chooses codecs and packet handling.
type MediaConfig struct {
	// Video lists the video codecs, the most preferred first. Default: H264, H265.
	Video []Codec
	// Audio lists the audio codecs likewise. Default: AMRWB, Opus.
	Audio []Codec
	// Profiles lists the video profiles that the app decodes, the most preferred first; their subsets go without
	// saying. Default, for a codec that has none here: any is accepted, and offers have ConstrainedBaseline and
	// ConstrainedHigh, or H265Main.
	Profiles []Profile
	// NoAudio leaves audio out of calls.
	NoAudio bool
	// SingleFormat is for servers that take one format on each m= line. Offers then have only the first video and
	// the first audio codec, or those that the group prefers, on payload types 97 and 96. With NoAudio they have an
	// inactive audio line. Default: all codecs are offered, and such an offer follows a 488.
	SingleFormat bool
	// MTU is the size of the largest RTP packet, protection included. Default: 1200.
	MTU int
	// DSCP marks video packets, from 1 to 63. Default: 34 (AF41). Audio is marked EF and control CS5;
	// -1 leaves all three unmarked.
	DSCP int
	// NoPacing sends each frame as one burst, whatever the link or the rates below allow. The encoder is still
	// told what to aim at.
	NoPacing bool
	// DeliverDamaged is for a decoder that conceals errors, on a link without retransmission. The video frames
	// between a loss and the next key frame are then read too, with [Frame.Damaged] set. Default: they are dropped.
	DeliverDamaged bool
	// MinBitRate is the least that [BitRateChanged] asks of the encoder, unless the peer allows less.
	// Default: 32,000 bits a second.
	MinBitRate int
	// StartBitRate is what the encoder is asked for at the grant. Default: all that MaxBitRate and the peer allow.
	// Without MaxBitRate, nothing is asked until the stream meets a limit of the peer or the link.
	StartBitRate int
	// MaxBitRate is the most video that is sent, with IP, UDP and RTP headers, and what b=AS declares.
	// Default: no limit.
	MaxBitRate int
	// Backlog says what becomes of frames that are written faster than they can be sent. Default: WholeBacklog.
	Backlog Backlog
}

// ControlConfig holds the settings of TS 24.581.
type ControlConfig struct {
	// T100 to T104 are the waits before a transmission request, a transmission end, a queue position
	// request, a reception request and a reception end are repeated. Default: 1 s each.
	T100, T101, T102, T103, T104 time.Duration
	// C100 to C104 are how often each is sent in all. Default: 3 each.
	C100, C101, C102, C103, C104 int
	// MaxPriority and MaxReceptionPriority are the highest priorities to offer the server. Default: 5 and none.
	MaxPriority, MaxReceptionPriority uint8
	// NoQueueing has a transmission request rejected, not queued, while others transmit.
	NoQueueing bool
	// SingleSender is for a server that lets one user at a time transmit in a group call, and does not say when
	// a stream ends: the next sender then ends it. Default: so only where the group's document allows one sender.
	SingleSender bool
	// VideoSSRCField24 numbers the Video SSRC field of control messages 24. Default: 23, until the server uses 24.
	VideoSSRCField24 bool
}

// ResourcePriorities are Resource-Priority header values, each "namespace.value" (RFC 8101).
type ResourcePriorities struct {
	Normal        string // default "mcpttp.0"
	ImminentPeril string // default "mcpttp.14"
	Emergency     string // default "mcpttp.15"
}

// Store keeps small named blobs across restarts. Its methods are called one at a time, and may block. One that is
// both [Config.Store] and [Security.KeyStore] can get a call for each at once.
type Store interface {
	// Load returns a blob, or an error that is fs.ErrNotExist. After any other error it is called again,
	// and nothing is saved under that name until it has succeeded.
	Load(name string) ([]byte, error)
	// Save replaces a blob atomically.
	Save(name string, data []byte) error
	// SetAside moves a damaged blob to a name that is not in use, and returns that name.
	SetAside(name string) (string, error)
}

// Network opens sockets. Its methods take the arguments of their namesakes in package net.
type Network interface {
	ListenPacket(ctx context.Context, network, address string) (net.PacketConn, error)
	Listen(ctx context.Context, network, address string) (net.Listener, error)
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// Resolver looks names up. *net.Resolver is one.
type Resolver interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	LookupSRV(ctx context.Context, service, proto, name string) (string, []*net.SRV, error)
}
