package clienttest

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/internal/testserver/simulated"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Options describe a server. With the zero value it listens on loopback, and any user may do anything.
type Options struct {
	// Listen is the SIP address, "IP:port", for UDP and TCP alike. Default: a free port on 127.0.0.1.
	Listen string
	// TLS, if set, makes the server speak SIP and XCAP over TLS only. It needs a certificate.
	TLS *tls.Config
	// Proxy, "IP:port", is a registrar and proxy that stands in front and authenticates the users.
	// New requests go there, addressed to a user's SIP identity.
	Proxy string
	// PSI is the identity that the server calls from. Unless Strict, it answers to any.
	// Default: sip:mcvideo@example.org.
	PSI string

	// Users and Groups describe those that need more than the defaults.
	Users  []User
	Groups []Group
	// ListedOnly refuses all other users, groups and aliases.
	ListedOnly bool
	// Aliases are the functional aliases. Default: any URI is one, with the defaults of [Alias].
	Aliases []Alias
	// AdHoc holds the rules of ad hoc group calls. If it or Aliases is set, and Documents is not nil but has no
	// service configuration, the server serves one that describes them.
	AdHoc AdHoc
	// Documents are served over XCAP, each under its path: see [ProfilePath], [GroupPath] and
	// [ServiceConfigPath]. The server goes by them in what it protects, and in a profile's implicit
	// affiliations. A Strict one also refuses what a profile or a group's document does not allow, and takes
	// Resource-Priority from the service configuration. In all else it goes by Users and Groups.
	// If the map is nil, the Directory empty and the server not Secure, no HTTP port is opened.
	Documents map[string][]byte
	// Directory adds a profile for each of its users, and a document for each of its groups. It replaces any of
	// Documents at the same path.
	Directory Directory
	// Location is sent to every user after service authorisation. Default: nothing is sent.
	Location LocationReporting
	// LocationConfig can hold every trigger and content of TS 24.281 F.3. It is sent with those of Location added.
	LocationConfig *xmlbody.LocationConfig
	// AlertArea is the emergency alert area. A user who reports a position is told when it has entered or left it.
	// Default: there is none.
	AlertArea xmlbody.Area
	// Strict makes the server refuse what its clauses refuse, and run their timers; docs/servers.md has the
	// exceptions. Default: it lets pass what would only get in the way of an app's test.
	Strict bool
	// Habits make the server behave as some others do. Default: none.
	Habits Habits
	// Timers end idle calls and transmissions. Default: only a Strict server runs them.
	Timers Timers

	// Secure makes the server issue keys and demand the protection of TS 33.180, as far as Documents do not
	// turn it off. It runs a KMS and an XCAP server over HTTPS. Both identify a user by its token, so no two
	// users may share one; the token of a user without one is "id:" followed by its ID. A user without a
	// profile gets one that allows everything but changing another's group. An alert is the only request
	// whose XML is accepted unprotected.
	Secure bool
	// KeyPeriod is how long identity keys last. Default: 30 days.
	KeyPeriod time.Duration
	// Keys say how a secure server gives out keys.
	Keys KeyOptions
	// ClockOffset is how far the server's clock runs ahead of time.Now, or behind it if negative. To a client
	// that is the same as a wrong clock of its own. It moves the key periods, the check of key messages, the
	// group keys, the KMS's certificate, and the Date header of SIP and HTTP responses.
	ClockOffset time.Duration

	// MinRegistration and MaxRegistration bound the life of a registration. A shorter one gets 423.
	// Default: no minimum, and an hour.
	MinRegistration, MaxRegistration time.Duration
	// MinSession and MaxSession bound the session interval (RFC 4028). A shorter one gets 422.
	// Default: 90 s and 30 min.
	MinSession, MaxSession time.Duration
	// RefreshSessions makes the server the refresher where the client leaves it the choice.
	RefreshSessions bool
	// MaxEmergency is how long a group's emergency lasts unless it is cancelled (timer TNG2), and MaxPrivateCall
	// how long a call between two users, or with the server, may last. Default: no limit.
	MaxEmergency, MaxPrivateCall time.Duration
	// MaxBitRate is the most video that a client may send, in bits a second, as the server's b=AS declares it.
	// Default: no limit, but for the other user's in a private call.
	MaxBitRate int

	// Network opens sockets. Default: the system's.
	Network client.Network
	// Logger gets diagnostics, and never a secret. Default: none are written.
	Logger *slog.Logger
	// Trace sees every packet, with secrets masked. It is called from several goroutines, and must
	// neither block nor call the server.
	Trace func(client.Packet)
}

// User is an account.
type User struct {
	// ID is the MCVideo ID.
	ID string
	// Identity is the SIP public user identity. Default: ID.
	Identity string
	// Organization is named in the user's alerts.
	Organization string
	// Password, if set, must answer a digest challenge.
	Password client.Secret
	// Digest is the one algorithm to offer, "MD5" or "SHA-256". Default: both.
	Digest string
	// Token, if set, must be shown for service authorisation and for documents.
	Token client.Secret
	// Deny lists what the user may not do.
	Deny Denials
}

// Denials are what a user may not do. The server refuses with 403, except that a call which is allowed
// goes ahead without its alert (warning 149, then an INFO), and that a transmission is rejected with cause 5.
type Denials struct {
	Emergency, CancelEmergency bool
	Peril, CancelPeril         bool
	Alert, CancelAlert         bool
	PrivateCalls, Transmit     bool

	LocationReports             bool // sending them
	Participants                bool // following who is in a call: warning 138
	Rejoin                      bool // by a session identity: warning 121
	Pull, Push                  bool // one to one: warning 107, as with PrivateCalls, which covers both
	ServerPull, ServerPush      bool // warning 100
	RemoteStart, RemoteStop     bool // of another user's transmission: the response says no
	RemoteAmbient, LocalAmbient bool // starting an ambient viewing: warning 154
	GroupChange                 bool // of another user's selected group: warning 155
	IncomingCalls               bool // being called in private: warning 127
	AliasTakeOver               bool // of an alias that another user holds: the NOTIFY leaves it out
	AdHocParticipation          bool // being called into an ad hoc group call: warning 188, if nobody else can be

	AffiliateOthers   bool // changing another user's affiliations
	AskToAffiliate    bool // asking another user to change them
	WatchAffiliations bool // following another user's
	WatchGroups       bool // following a group's dynamic data
	Settings          bool // changing the answer mode, and following the settings of the user's clients
	Regroup           bool // creating a regroup, warning 160, and removing one, warning 161
	Aliases           bool // activating and deactivating functional aliases
	AliasQuery        bool // following another user's
	AliasBinding      bool // binding one to a group: warning 176
	AdHoc             bool // starting or rejoining an ad hoc group call: warning 185
	AdHocChange       bool // changing who is in one: warning 190

	// Silently leaves a request unanswered that one of the paragraph above would refuse, to test a time-out.
	Silently bool
}

// Group holds the rules of a group.
type Group struct {
	// ID is the MCVideo group ID.
	ID string
	// Members are the users who may affiliate, join and alert. Default: all.
	Members []string
	// MaxTransmitters bounds the transmissions at one time. Further requests are queued, but that of a user
	// in an emergency or in peril revokes a less urgent transmission. Default: no limit.
	MaxTransmitters int
	// MaxReceptions bounds the streams that one member receives at a time (counter C9). A further request is
	// rejected with cause 7. Default: no limit, or 4 on a Strict server.
	MaxReceptions int
	// MaxReceivers bounds the members who receive one stream (C11), and MaxCallReceptions the receptions of the
	// whole call (C7). A further request is rejected with cause 6. Default: no limit.
	MaxReceivers, MaxCallReceptions int
	// MaxDuration is granted to each transmission, which is then revoked. Default: no limit.
	MaxDuration time.Duration
	// NoQueueing rejects the requests that would be queued.
	NoQueueing bool
	// AutomaticReception sends each stream to all members without their asking. A Strict server does so anyway
	// in a broadcast, an emergency or an imminent peril.
	AutomaticReception bool
	// PreconfiguredOnly refuses to make this another user's selected group, with warning 167, and refuses
	// an alert by MESSAGE, with warning 168. A Strict server refuses calls too, with warning 167.
	PreconfiguredOnly bool

	// Kind is "chat" or "prearranged". A call of the other kind gets 404 with warning 118 or 117.
	// Default: it is up to the first caller, or on a Strict server to the group's document.
	Kind string
	// MaxParticipants bounds the members in a call. A further one gets 486 with warning 122. Default: no limit.
	MaxParticipants int
	// MaxCallDuration is how long a call may last, counted afresh after an emergency (timer TNG3).
	// Default: no limit.
	MaxCallDuration time.Duration
	// Required are the members for whom the caller of a prearranged call waits, if they are affiliated.
	Required []string
	// RequiredTimeout bounds that wait (timer TNG1). Default: until they answer or refuse.
	RequiredTimeout time.Duration
	// AbandonWithoutRequired fails a call that lacks one of them, with warning 112. Default: it goes ahead,
	// with warning 111.
	AbandonWithoutRequired bool

	// Area is the group's geographic area. A member who reports a position is told when it has entered or left it.
	// Default: there is none.
	Area xmlbody.Area
}

// config checks the options and fills in the defaults.
func (o Options) config() (simulated.Config, error) {
	cfg := simulated.Config{
		Network: o.Network, Logger: cmp.Or(o.Logger, slog.New(slog.DiscardHandler)), Tap: tapFor(o.Trace), TLS: o.TLS,
		PSI: cmp.Or(o.PSI, "sip:mcvideo@example.org"), ListedOnly: o.ListedOnly, Accounts: &simulated.Accounts{},
		MinRegistration: o.MinRegistration, MaxRegistration: cmp.Or(o.MaxRegistration, max(time.Hour, o.MinRegistration)),
		Session: cmp.Or(o.MaxSession, max(30*time.Minute, o.MinSession)), RefreshSessions: o.RefreshSessions,
		MaxEmergency: o.MaxEmergency, MaxPrivateCall: o.MaxPrivateCall, MaxBitRate: o.MaxBitRate,
		Strict: o.Strict, Habits: habit.Set(o.Habits), Timers: simulated.Timers(o.Timers),
	}
	cfg.MinSession = cmp.Or(o.MinSession, min(90*time.Second, cfg.Session))
	cfg.ClockOffset = new(atomic.Int64)
	cfg.ClockOffset.Store(int64(o.ClockOffset))
	if o.Network == nil {
		cfg.Network = &network.System{}
	}
	var problems []error
	check := func(field string, err error) {
		if err != nil {
			problems = append(problems, fmt.Errorf("clienttest: Options.%s: %w", field, err))
		}
	}
	var err error
	cfg.Listen, err = parseAddress(cmp.Or(o.Listen, "127.0.0.1:0"))
	check("Listen", err)
	if o.Proxy != "" {
		cfg.Proxy, err = parseAddress(o.Proxy)
		check("Proxy", err)
	}
	check("PSI", message.CheckURI(cfg.PSI))
	check("TLS", checkTLS(o.TLS))
	if o.KeyPeriod != 0 && (!o.Secure || o.KeyPeriod < time.Second) {
		check("KeyPeriod", errors.New("want at least a second, and Secure"))
	}
	cfg.Keys, err = o.Keys.options(o.Secure, o.Strict)
	check("Keys", err)
	check("MinRegistration and MaxRegistration", checkRange(cfg.MinRegistration, cfg.MaxRegistration))
	check("MinSession and MaxSession", checkRange(cfg.MinSession, cfg.Session))
	if o.MaxBitRate < 0 {
		check("MaxBitRate", errors.New("want zero or more bits a second"))
	}
	if o.MaxEmergency < 0 || o.MaxPrivateCall < 0 {
		check("MaxEmergency and MaxPrivateCall", errors.New("want limits of zero or more"))
	}
	check("Location", o.Location.check())
	if o.LocationConfig != nil {
		check("LocationConfig", checkZones(*o.LocationConfig))
	}
	cfg.Location, cfg.AlertArea = o.Location.addedTo(o.LocationConfig), o.AlertArea
	check("AlertArea", checkArea(o.AlertArea))
	check("Directory", o.Directory.check())
	for i, u := range o.Users {
		check(fmt.Sprintf("Users[%d]", i), u.check())
		cfg.Accounts.Set(u.account())
	}
	for i, g := range o.Groups {
		check(fmt.Sprintf("Groups[%d]", i), g.check())
		cfg.Groups = append(cfg.Groups, simulated.Group(g))
	}
	for i, a := range o.Aliases {
		check(fmt.Sprintf("Aliases[%d]", i), a.check())
		cfg.Aliases = append(cfg.Aliases, simulated.Alias(a))
	}
	check("AdHoc", o.AdHoc.check())
	cfg.AdHoc = simulated.AdHoc(o.AdHoc)
	return cfg, errors.Join(problems...)
}

func parseAddress(address string) (netip.AddrPort, error) {
	if host, port, err := net.SplitHostPort(address); err == nil && host == "" {
		address = "0.0.0.0:" + port
	} else if host == "localhost" {
		address = "127.0.0.1:" + port
	}
	parsed, err := netip.ParseAddrPort(address)
	if err != nil {
		return parsed, fmt.Errorf("want an IP address and a port, such as 127.0.0.1:5060, not %q", address)
	}
	return network.Unmap(parsed), nil
}

func checkTLS(c *tls.Config) error {
	if c != nil && len(c.Certificates) == 0 && c.GetCertificate == nil && c.GetConfigForClient == nil {
		return errors.New("want a certificate")
	}
	return nil
}

func checkRange(low, high time.Duration) error {
	if low < 0 || high < max(low, time.Second) {
		return errors.New("want a maximum of at least a second, and a minimum from zero up to it")
	}
	return nil
}

func (u User) check() error {
	if err := message.CheckURI(u.ID); err != nil {
		return fmt.Errorf("field ID: %w", err)
	}
	if err := message.CheckURI(cmp.Or(u.Identity, u.ID)); err != nil {
		return fmt.Errorf("field Identity: %w", err)
	}
	if d := strings.ToUpper(u.Digest); d != "" && d != "MD5" && d != "SHA-256" {
		return fmt.Errorf("field Digest: want MD5 or SHA-256, not %q", u.Digest)
	}
	return nil
}

func (u User) account() simulated.Account {
	return simulated.Account{
		ID: u.ID, Identity: u.Identity, Organization: u.Organization,
		Password: string(u.Password), Token: string(u.Token), Digest: u.Digest, Deny: simulated.Denials(u.Deny),
	}
}

func (g Group) check() error {
	for _, uri := range slices.Concat([]string{g.ID}, g.Members, g.Required) {
		if err := message.CheckURI(uri); err != nil {
			return fmt.Errorf("%q: %w", uri, err)
		}
	}
	if g.Kind != "" && g.Kind != xmlbody.SessionChat && g.Kind != xmlbody.SessionPrearranged {
		return fmt.Errorf("field Kind: want chat or prearranged, not %q", g.Kind)
	}
	lowestCount := min(g.MaxTransmitters, g.MaxReceptions, g.MaxReceivers, g.MaxCallReceptions, g.MaxParticipants)
	if lowestCount < 0 || min(g.MaxDuration, g.MaxCallDuration, g.RequiredTimeout) < 0 {
		return errors.New("want limits of zero or more")
	}
	return checkArea(g.Area)
}

func tapFor(trace func(client.Packet)) network.Tap {
	if trace == nil {
		return nil
	}
	return func(p network.Packet) {
		trace(client.Packet{
			Time: p.Time, Protocol: client.Protocol(p.Protocol), Stream: p.Stream, Outgoing: p.Outgoing,
			From: p.From, To: p.To, Data: p.Data,
		})
	}
}
