package documents

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// storedCopies is the cache's file in the store.
type storedCopies struct {
	file     *store.File // nil keeps nothing
	content  cacheFile   // as it was read; the worker's until file.IsRead
	restored bool        // they have been taken up, so a save loses none of them
	outdated bool        // a document was fetched before that
	saving   *loop.Timer
}

// open starts to read the stored copies, for a start without the server.
func (d *Cache) open() {
	d.stored.saving = d.cfg.Loop.Timer(d.save)
	if !d.Fetches() || d.cfg.Store == nil {
		return
	}
	d.stored.file = d.cfg.Store.Open(store.FileConfig{
		Name: CacheName, Holds: "the documents",
		Decode: func(data []byte) (err error) {
			d.stored.content, err = decodeCache(d.cfg.User, data)
			return err
		},
		OnRead: func() { d.cfg.Loop.Post(d.restoreLate) },
	})
}

// Restore puts the stored copies in force if they have been read, and returns those that were of use. A copy that
// this run has fetched is newer. A round that is under way would drop them, so they wait for its end.
func (d *Cache) Restore() (restored []Copy) {
	s := &d.stored
	if s.file == nil || s.restored || d.fetching || !s.file.IsRead() {
		return nil
	}
	s.restored = true
	var taken []Copy
	d.restoreChoice(s.content.Choice)
	d.lastAlertGroup = cmp.Or(d.lastAlertGroup, s.content.AlertGroup)
	for _, stored := range s.content.Copies {
		if err := new(Set).Add(stored.Kind, stored.Body); err != nil {
			continue
		}
		if stored.Kind != GroupKeys {
			taken = d.restoreCopy(taken, stored)
		} else if d.cfg.WithKeys && d.keys.restore(stored) {
			restored = append(restored, stored)
		}
	}
	restored = append(d.putInForce(taken), restored...)
	s.content = cacheFile{}
	if s.outdated {
		d.save()
	}
	return restored
}

// restoreCopy appends a stored copy to taken, unless this run has fetched its document or found it deleted.
func (d *Cache) restoreCopy(taken []Copy, stored Copy) []Copy {
	known := slices.IndexFunc(d.copies, stored.samePlace)
	if known >= 0 && (d.copies[known].Body != nil || d.copies[known].missing) {
		d.stored.outdated = true
		return taken
	}
	d.noteProfile(plainPath(stored.Selector), true)
	d.copies = append(slices.DeleteFunc(d.copies, stored.samePlace), stored)
	return append(taken, stored)
}

// restoreLate is Restore for a client that is running already.
func (d *Cache) restoreLate() {
	restored := d.Restore()
	d.announce(restored)
	if len(restored) > 0 {
		d.Refresh() // which also opens the group keys among them
	}
}

// saveSoon saves once for all that the present turn of the loop changes.
func (d *Cache) saveSoon() { d.stored.saving.Reset(0) }

func (d *Cache) save() {
	s := &d.stored
	if !s.restored {
		s.outdated = true
		return
	}
	data := cacheFile{
		User: d.cfg.User, Copies: slices.Concat(d.copies, d.keys.copies()), Choice: d.choice, AlertGroup: d.lastAlertGroup,
	}.encode()
	s.file.Save(func() []byte { return data })
}

func (c Copy) samePlace(other Copy) bool { return c.Selector == other.Selector && c.Root == other.Root }
