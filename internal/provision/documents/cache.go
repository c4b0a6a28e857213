package documents

import (
	"context"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Source says whose documents are fetched, and from where.
type Source struct {
	User string
	// Root and GroupRoot are the XCAP roots. Without Root nothing is fetched.
	Root, GroupRoot string
	// DeviceID names the UE configuration. Without it that is not fetched.
	DeviceID string
	// ProfileIndex names the user profile to use until the user selects another. It may be nil.
	ProfileIndex *uint8
	// Groups are those that the app has named in its configuration.
	Groups []string
	// WithKeys subscribes to each group's keys too.
	WithKeys bool
}

// Config describes a cache.
type Config struct {
	Source

	Loop    *loop.Loop
	Workers *loop.Workers
	Owner   Owner
	HTTP    *httpclient.Client
	Tokens  *token.Source
	// Store keeps the last good copies. It may be nil.
	Store *store.Worker
}

// Owner is the client, as its cache sees it. Its methods are called on the loop unless they say otherwise.
type Owner interface {
	// Online reports whether the client is registered. Nothing is fetched while it is not.
	Online() bool
	// Follow subscribes at a server to what has those selectors, in place of any before, and so has it report
	// the present state. The answers go to [Cache.OnNotification] and [Cache.OnGroupsRefused].
	Follow(at Server, selectors []string)
	// CallGroups lists the groups on which the user has calls that are protected.
	CallGroups() []string
	// OpenGroupKeys puts a group's keys in place of those before. It is called off the loop.
	OpenGroupKeys(context.Context, KeyDocument) error
	// OnChange says that a new document is in force, or that one no longer is.
	OnChange(url string)
	// OnFetched follows each round of requests, whatever became of them.
	OnFetched()
	// OnSettled says that no further round is due for now, and that the group keys have come or are overdue.
	OnSettled()
	// OnError reports a failure. It may be called from any goroutine.
	OnError(error)
}

// Cache is the documents in force, and keeps them fresh. It lives on the loop.
type Cache struct {
	Set
	given  Set
	cfg    Config
	stored storedCopies
	keys   *groupKeys

	copies         []Copy        // fetched, or known to be missing
	chosen         map[Kind]Copy // those in force, of the kinds of which there is only one
	otherProfiles  []string      // the selectors of the profiles that the CMS has named, but for the first
	choice         *choice       // nil unless the user has selected a profile
	choiceUnmet    bool          // the wanted profile is not the one in force, which has been reported
	lastAlertGroup string        // that of the profile in force before the server deleted the last one

	affiliated []string // the groups that the user is affiliated to
	offNetwork []string // the groups that are used with no server
	called     []string // the groups that calls have needed, the latest first
	doubted    []string // the groups that the GMS may have refused the subscription for

	watched       []string  // the selectors that the CMS reports changes of
	watchRefused  bool      // the CMS has refused that, which has been reported
	watchedGroups []string  // the groups that the GMS does
	answers       [2]answer // the latest to each subscription, by Server

	fetching bool
	refetch  bool          // another round is due after the one under way
	waiting  []func(error) // for the end of the rounds under way
	retry    backoff
	settling *loop.Timer // bounds the wait for group keys after a round
}

// NewCache returns a cache that holds the given documents, until others are restored or fetched.
func NewCache(given Set, cfg Config) *Cache {
	d := &Cache{Set: given.clone(), given: given, cfg: cfg, chosen: map[Kind]Copy{}}
	d.keys = newGroupKeys(d)
	d.retry.timer = cfg.Loop.Timer(d.Refresh)
	d.open()
	return d
}

// Fetches reports whether there is a server to fetch from.
func (d *Cache) Fetches() bool { return d.cfg.Root != "" }

// Groups lists the user's groups: those of the configuration and of the profile, and the affiliated ones.
func (d *Cache) Groups() []string { return distinct(d.cfg.Groups, d.affiliated, d.ProfileGroups) }

func distinct(lists ...[]string) []string {
	groups := slices.Concat(lists...)
	for i, group := range groups {
		groups[i] = message.Canonical(group)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// wantedGroups lists the groups to follow. If there are too many, those of calls come first.
func (d *Cache) wantedGroups() (groups []string) {
	seen := map[string]bool{}
	for _, group := range slices.Concat(d.groupsOfCalls(), d.affiliated, d.Groups(), d.offNetwork) {
		if !seen[group] && len(groups) < MaxGroups {
			seen[group] = true
			groups = append(groups, group)
		}
	}
	slices.Sort(groups)
	return groups
}

// wanted lists the user's documents, each with the copy that we have, and reports whether any has never been
// asked for.
func (d *Cache) wanted() (wanted []Copy, anyNew bool) {
	wanted = d.cfg.locate(d.profilesToFetch(), d.wantedGroups())
	for i, place := range wanted {
		known := slices.IndexFunc(d.copies, place.samePlace)
		if known >= 0 {
			wanted[i] = d.copies[known]
			continue
		}
		anyNew = true
		// A copy from the server's former address holds until the server has answered at the new one.
		if moved := slices.IndexFunc(d.copies, func(c Copy) bool { return c.Selector == place.Selector }); moved >= 0 {
			wanted[i].Body = d.copies[moved].Body
		}
	}
	return wanted, anyNew
}
