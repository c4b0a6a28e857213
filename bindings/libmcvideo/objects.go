//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// maxUnread is how many receptions of a client may outlast their last events, for the frames that are still unread.
const maxUnread = 8

// objects has the handles of one client's calls, transmissions, streams and receptions.
//
// A handle is opened by the first event or function that names its object, and closed when the app is done with the
// object's last event. One that were opened after that would never be closed. So a function holds the lock from asking
// the client for an object until it has opened the handle: the object was alive when asked for, so its last event comes
// later, and closing waits for the lock.
type objects struct {
	mu     sync.Mutex
	known  map[any]opened // by the value of package mobile's struct, which is equal for one object
	unread []handle       // oldest first
	freed  bool
}

type opened struct {
	handle handle
	callID int
}

// The objects that handles stand for.
type (
	call struct {
		*mobile.Call
		objects *objects
	}
	transmission struct {
		*mobile.Transmission
		objects *objects
	}
	stream struct {
		*mobile.Stream
		objects *objects
	}
)

func newObjects() *objects { return &objects{known: map[any]opened{}} }

func (o *objects) locked(use func() error) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return use()
}

// keyOf returns nil for a nil pointer.
func keyOf[T comparable](object *T) any {
	if object == nil {
		return nil
	}
	if r, ok := any(*object).(mobile.Reception); ok {
		r.User = "" // the server may name the sender late
		return r
	}
	return *object
}

// find returns an object's handle, or 0 if it has none. It needs the lock, as do the methods that open and close.
func find[T comparable](o *objects, object *T) handle { return o.known[keyOf(object)].handle }

func (o *objects) open(k kind, key any, callID int, object any) handle {
	if _, known := o.known[key]; !known && !o.freed {
		o.known[key] = opened{live.add(k, object), callID}
	}
	return o.known[key].handle
}

func (o *objects) openCall(c *mobile.Call) handle {
	if c == nil {
		return 0
	}
	return o.open(kindCall, keyOf(c), c.ID, &call{c, o})
}

// findCall also opens the handle of a call that goes on, whose first event the app may not have taken yet.
func (o *objects) findCall(c *mobile.Call) handle {
	if h := find(o, c); h != 0 || c == nil || c.Stage() == mobile.StageEnded {
		return h
	}
	return o.openCall(c)
}

func (o *objects) openTransmission(t *mobile.Transmission) handle {
	if t == nil {
		return 0
	}
	return o.open(kindTransmission, keyOf(t), t.CallID, &transmission{t, o})
}

func (o *objects) openStream(s *mobile.Stream) handle {
	if s == nil {
		return 0
	}
	return o.open(kindStream, keyOf(s), s.CallID, &stream{s, o})
}

func (o *objects) openReception(r *mobile.Reception) handle {
	if r == nil {
		return 0
	}
	return o.open(kindReception, keyOf(r), r.CallID, &reception{Reception: r, objects: o})
}

// openFor opens the handle of what an event is about. Its other objects may be over already.
func (o *objects) openFor(e *mobile.Event) {
	switch e.Kind {
	case mobile.EventIncoming, mobile.EventOutgoing, mobile.EventEnded:
		o.openCall(e.Call)
	case mobile.EventTransmission:
		o.openTransmission(e.Transmission)
	case mobile.EventStream:
		o.openStream(e.Stream)
	case mobile.EventReception:
		o.openReception(e.Reception)
	}
}

// closeAfter closes the handles that end with an event. Those whose last events were dropped end with their call.
func (o *objects) closeAfter(e *mobile.Event) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if e.Kind == mobile.EventEnded {
		for key, object := range o.known {
			if object.callID == e.Call.ID {
				o.close(key)
			}
		}
	}
	last := []string{mobile.StateEnded, mobile.StateRejected, mobile.StateRevoked, mobile.StateTimedOut, mobile.StateOverridden}
	if !slices.Contains(last, e.State) {
		return
	}
	switch e.Kind {
	case mobile.EventTransmission:
		o.close(keyOf(e.Transmission))
	case mobile.EventStream:
		o.close(keyOf(e.Stream))
	case mobile.EventReception:
		o.close(keyOf(e.Reception))
	}
}

func (o *objects) close(key any) {
	h := o.known[key].handle
	delete(o.known, key)
	if object, err := live.find(kindReception, h); err != nil || !object.(*reception).mayHaveFrames() {
		live.remove(h)
		return
	}
	o.unread = append(o.unread, h)
	if len(o.unread) > maxUnread {
		live.remove(o.unread[0])
		o.unread = slices.Delete(o.unread, 0, 1)
	}
}

// closeRead closes a reception that was kept only for its frames.
func (o *objects) closeRead(h handle) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if i := slices.Index(o.unread, h); i >= 0 {
		live.remove(h)
		o.unread = slices.Delete(o.unread, i, i+1)
	}
}

func (o *objects) free() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, object := range o.known {
		live.remove(object.handle)
	}
	for _, h := range o.unread {
		live.remove(h)
	}
	o.known, o.unread, o.freed = nil, nil, true
}
