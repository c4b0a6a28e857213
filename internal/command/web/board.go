package web

import (
	"cmp"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// board keeps what events have said and [client.Client.State] does not.
type board struct {
	mu        sync.Mutex
	lastID    int
	offline   failure // why the client is offline, if that is known
	login     string  // where the user must log in, or ""
	groups    groupList
	missed    missedCalls
	tiles     []*tile
	sender    *sender
	alerts    map[alertKey]*alertNote
	ownAlerts []ownAlertView
	nearby    nearbyAlerts
	standDown *standDownView // nil unless one is pending or has failed
	notices   []*notice
}

// tile is a place on the wall: another user's stream, or what we send.
type tile struct {
	tileView
	stream *client.Stream // nil for our own
	feed   *feed          // nil unless it plays
	sound  *feed          // likewise, and nil for our own
}

// update changes the board and tells the pages.
func (c *Console) update(change func(*board)) {
	defer c.changed.raise()
	c.board.mu.Lock()
	defer c.board.mu.Unlock()
	change(&c.board)
}

func (b *board) nextID() int {
	b.lastID++
	return b.lastID
}

// tile returns a copy of a tile, which is zero if there is none.
func (b *board) tile(id int) tile {
	b.mu.Lock()
	defer b.mu.Unlock()
	if i := slices.IndexFunc(b.tiles, func(t *tile) bool { return t.ID == id }); i >= 0 {
		return *b.tiles[i]
	}
	return tile{}
}

// latestID returns the ID that was given out last.
func (b *board) latestID() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.lastID
}

// noteOwnAlert keeps the latest news of the alert to each target. A pending alert clears the failed ones.
func (b *board) noteOwnAlert(r event.Record) {
	target := cmp.Or(r.Text("group"), r.Text("peer"))
	state := client.AlertState(r.Text("state"))
	b.ownAlerts = slices.DeleteFunc(b.ownAlerts, func(a ownAlertView) bool {
		superseded := a.State == client.AlertFailed && state == client.AlertPending
		return a.Target == target || superseded
	})
	if state != client.AlertOver {
		b.ownAlerts = append(b.ownAlerts, ownAlertView{Target: target, State: state, Attempt: r.Int("attempt"), failure: failureOf(r.Err)})
	}
}

// newest keeps the last items of a list, at most limit.
func newest[T any](list []T, limit int) []T { return slices.Delete(list, 0, max(len(list)-limit, 0)) }
