package call

import (
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Config describes a manager. Package client has checked it, and filled in the defaults.
type Config struct {
	Loop     *loop.Loop
	Listener ManagerListener

	// SIP lacks what the manager supplies: the loop, the handler, the protection, and the client ID unless the app
	// has given one.
	SIP    sipcall.Config
	Media  userplane.Settings
	Keys   keypolicy.Settings
	Policy Policy

	// Documents says where documents are fetched, and DocumentServers who reports their changes.
	Documents       documents.Source
	DocumentServers [2]DocumentServer // by documents.Server
	// GivenDocuments are in force until others are fetched.
	GivenDocuments documents.Set
	HTTP           *httpclient.Client
	// Tokens is nil without a token. The manager gives it to SIP too.
	Tokens *token.Source
	// RequireIPv6 leaves out the IPv4 addresses of the SIP proxy's name.
	RequireIPv6 bool

	// OffNetwork is nil unless the app has turned that on. With it, SIP may name no server.
	OffNetwork Attacher
	// OffNetworkTiming has the UE initial configuration's timers and counters, as text.
	OffNetworkTiming map[string]string

	// StateDir or Store keeps what must survive a restart. Both may be unset.
	StateDir string
	Store    store.Store
}

// Policy is the app's choices about calls.
type Policy struct {
	// MaxCalls bounds the normal calls at one time.
	MaxCalls int
	// HideRefusalReason declines calls with a bare 480, where the user profile allows it.
	HideRefusalReason bool
	WatchParticipants bool
	NoLocationReports bool
	ResourcePriority  ResourcePriorities
}

// ResourcePriorities are the Resource-Priority values for when no service configuration gives them.
type ResourcePriorities struct{ Normal, ImminentPeril, Emergency string }
