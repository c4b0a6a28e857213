package documents

import (
	"context"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Source says whose documents are fetched, and from where.
type Source struct {
	User string
	// Root and GroupRoot are the XCAP roots. Without Root nothing is fetched.
	Root, GroupRoot string
	// Groups are those that the app has named in its configuration.
	Groups []string
	// WithKeys fetches each group's key document too.
	WithKeys bool
}

// Config describes a cache.
type Config struct {
	Source

	Loop    *loop.Loop
	Workers *loop.Workers
	Owner   Owner
	HTTP    *httpclient.Client
	// Token returns the access token, or "" if there is none. It may block.
	Token func(context.Context) (xmlbody.Token, error)
	// Store keeps the last good copies. It may be nil.
	Store *store.Worker
}

// Owner is the client, as its cache sees it. Its methods are called on the loop unless they say otherwise.
type Owner interface {
	// Online reports whether the client is registered. Nothing is fetched while it is not.
	Online() bool
	// Watch subscribes to the changes of the documents with those selectors, in place of any before.
	Watch(selectors []string, changed func(xmlbody.Diff))
	// OpenGroupKeys takes the keys in a group's key document. It is called off the loop.
	OpenGroupKeys(ctx context.Context, group string, document []byte) error
	// OnChange says that a new document is in force.
	OnChange(url string)
	// OnFetched follows each round of requests, whatever became of them.
	OnFetched()
	// OnSettled says that no further round is due for now.
	OnSettled()
	// OnError reports a failure. It may be called from any goroutine.
	OnError(error)
}

// Cache is the documents in force, and keeps them fresh. It lives on the loop.
type Cache struct {
	Set
	cfg    Config
	stored storedCopies

	copies     []Copy   // fetched, or known to be missing
	affiliated []string // the groups that the user is affiliated to
	called     []string // the latest groups whose documents a call needed
	watched    []string // the selectors that the server reports changes of

	fetching bool
	refetch  bool          // another round is due after the one under way
	waiting  []func(error) // for the end of the rounds under way
	backoff  time.Duration // before the next try; 0 unless the last round failed
	retry    *loop.Timer
}

// NewCache returns a cache that holds the given documents, until others are restored or fetched.
func NewCache(given Set, cfg Config) *Cache {
	d := &Cache{Set: given, cfg: cfg}
	d.retry = cfg.Loop.Timer(d.Refresh)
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

// wanted lists the user's documents, each with the copy that we have, and reports whether any has never been
// asked for.
func (d *Cache) wanted() (wanted []Copy, anyNew bool) {
	wanted = Locate(d.cfg.Root, d.cfg.GroupRoot, d.cfg.User, distinct(d.Groups(), d.called), d.cfg.WithKeys)
	for i, place := range wanted {
		known := slices.IndexFunc(d.copies, place.samePlace)
		if known < 0 {
			anyNew = true
			continue
		}
		wanted[i] = d.copies[known]
	}
	return wanted, anyNew
}
