package simulated

import (
	"crypto/tls"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/authority"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Limits on what the network can make the server hold. Past one, a request gets 503.
const (
	maxUsers         = 100_000
	maxGroups        = 100_000
	maxLegs          = 20_000
	maxStreams       = 32_768 // TCP and TLS connections
	maxTransactions  = 16_384
	maxAffiliations  = 1024 // of one user
	maxSubscriptions = 64   // of one user; a further one ends the oldest
	maxDevices       = 8    // of one user; a further one drops the oldest
	maxNotices       = 256  // waiting for one user or leg; a further one drops the oldest
	maxMessages      = 16   // other MESSAGEs waiting for one user

	maxRegroups  = 256  // a further one gets 500
	maxRegrouped = 1024 // groups or users in one

	maxReports = 16 // location reports kept of one user; a further one drops the oldest

	maxOpeningKeys = 256 // key messages being opened

	maxServerCalls   = 16      // pushes to the server and pulls from it, at one time
	maxRecordings    = 16      // a further one drops the oldest
	maxRecordingSize = 8 << 20 // bytes; there the transmission is revoked
)

// Config describes a server. Package clienttest documents the fields, checks them and fills in the defaults.
type Config struct {
	Listen    netip.AddrPort
	Network   network.Network
	Logger    *slog.Logger
	Tap       network.Tap
	TLS       *tls.Config
	Proxy     netip.AddrPort
	PSI       string
	Documents *Documents
	Accounts  *Accounts
	KeyServer *KeyServer // nil unless the server is secure
	Keys      authority.Options

	ClockOffset *atomic.Int64 // a time.Duration; nil is none

	Groups     []Group
	Aliases    []Alias
	AdHoc      AdHoc
	ListedOnly bool
	Location   *xmlbody.LocationConfig
	AlertArea  xmlbody.Area
	Strict     bool
	Habits     habit.Set
	Timers     Timers

	MinRegistration, MaxRegistration time.Duration
	MinSession, Session              time.Duration
	RefreshSessions                  bool

	MaxEmergency, MaxPrivateCall time.Duration
	MaxBitRate                   int
}

// Now returns the time of day by the server's clock.
func (cfg Config) Now() time.Time {
	if cfg.ClockOffset == nil {
		return time.Now()
	}
	return time.Now().Add(time.Duration(cfg.ClockOffset.Load()))
}

// policies returns the configured groups by their canonical IDs.
func (cfg Config) policies() map[string]Group {
	policies := map[string]Group{}
	for _, policy := range cfg.Groups {
		policies[message.Canonical(policy.ID)] = policy
	}
	return policies
}

// Group is the configuration of a group.
type Group struct {
	ID                 string
	Members            []string
	MaxTransmitters    int
	MaxReceptions      int
	MaxReceivers       int
	MaxCallReceptions  int
	MaxDuration        time.Duration
	NoQueueing         bool
	AutomaticReception bool
	PreconfiguredOnly  bool

	Kind                   string
	MaxParticipants        int
	MaxCallDuration        time.Duration
	Required               []string
	RequiredTimeout        time.Duration
	AbandonWithoutRequired bool

	Area xmlbody.Area
}

// Denials are what a user may not do.
type Denials struct {
	Emergency, CancelEmergency bool
	Peril, CancelPeril         bool
	Alert, CancelAlert         bool
	PrivateCalls, Transmit     bool

	LocationReports              bool
	Participants                 bool
	Rejoin                       bool
	Pull, Push                   bool
	ServerPull, ServerPush       bool
	RemoteStart, RemoteStop      bool
	RemoteAmbient, LocalAmbient  bool
	GroupChange                  bool
	IncomingCalls, AliasTakeOver bool
	AdHocParticipation           bool

	AffiliateOthers, AskToAffiliate bool
	WatchAffiliations, WatchGroups  bool
	Settings, Regroup               bool
	Aliases, AliasQuery             bool
	AliasBinding                    bool
	AdHoc, AdHocChange              bool

	Silently bool
}
