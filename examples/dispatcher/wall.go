package main

import (
	"context"
	"log"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/client"
)

// drawFunc is called from a goroutine for each stream.
type drawFunc func(tile int, user string, frame client.Frame)

// wall needs no lock, since events come one at a time.
type wall struct {
	client  *client.Client
	draw    drawFunc
	tiles   [4]*client.Reception
	waiting []*client.Stream
	readers sync.WaitGroup
}

func (w *wall) onEvent(e client.Event) {
	switch e := e.(type) {
	case client.AlertRaised:
		log.Printf("ALERT from %q at %v", e.User, e.Location)
	case client.StreamAvailable:
		w.waiting = append(w.waiting, e.Stream)
	case client.StreamEnded:
		w.waiting = slices.DeleteFunc(w.waiting, func(s *client.Stream) bool { return s == e.Stream })
	case client.ReceptionChanged:
		over := e.State != client.ReceptionRequested && e.State != client.ReceptionGranted
		if tile := slices.Index(w.tiles[:], e.Reception); over && tile >= 0 {
			w.tiles[tile] = nil
		}
		if e.Err != nil {
			log.Printf("no video from %q: %v", e.Reception.Stream().User(), e.Err)
		}
	}
	w.arrange()
}

// arrange gives tiles to the waiting streams, first to those with an alert.
func (w *wall) arrange() {
	for len(w.waiting) > 0 {
		next := max(slices.IndexFunc(w.waiting, w.isUrgent), 0)
		stream := w.waiting[next]
		tile := slices.Index(w.tiles[:], nil)
		if tile < 0 && w.isUrgent(stream) {
			tile = w.vacate()
		}
		if tile < 0 {
			return
		}
		w.waiting = slices.Delete(w.waiting, next, next+1)
		w.show(stream, tile)
	}
}

func (w *wall) isUrgent(stream *client.Stream) bool {
	user := stream.User()
	return slices.ContainsFunc(w.client.State().Alerts, func(a client.Alert) bool { return a.User == user })
}

// vacate sends a stream without an alert back to wait, and returns its tile, or -1.
func (w *wall) vacate() int {
	tile := slices.IndexFunc(w.tiles[:], func(r *client.Reception) bool { return !w.isUrgent(r.Stream()) })
	if tile >= 0 {
		noWait, cancel := context.WithCancel(context.Background())
		cancel()
		_ = w.tiles[tile].End(noWait) // it ends whatever the context
		w.waiting = append(w.waiting, w.tiles[tile].Stream())
		w.tiles[tile] = nil
	}
	return tile
}

func (w *wall) show(stream *client.Stream, tile int) {
	reception, err := stream.Request(client.ReceiveOptions{})
	if err != nil {
		log.Printf("no video from %q: %v", stream.User(), err)
		return
	}
	w.tiles[tile] = reception
	w.readers.Go(func() {
		user := stream.User()
		for {
			frame, err := reception.ReadFrame(context.Background())
			if err != nil {
				return
			}
			w.draw(tile, user, frame)
		}
	})
}
