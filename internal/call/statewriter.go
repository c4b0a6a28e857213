package call

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

const (
	// flushTimeout is how long a client that is closing waits for its last saves.
	flushTimeout = 5 * time.Second
	// fixSaveInterval is the least time between saves for a new position alone, which spares a flash memory.
	fixSaveInterval = 30 * time.Second
)

// stateWriter keeps the client ID (TS 24.281 4.9), the emergency state and an alert's position in the store.
type stateWriter struct {
	manager  *Manager
	worker   *store.Worker // nil keeps nothing
	file     *store.File
	problems heldProblems
	clientID string // of this run

	stored   store.State // as it was read; the worker's until file.IsRead
	restored bool        // stored has been taken up, so a save loses none of it
	early    earlyChanges

	last     store.State // the latest version, saved or not
	version  int
	since    map[wantedState]int // the version from which each of last has been in every save
	savedAt  time.Time
	fixTimer *loop.Timer
}

// openState starts to read what an earlier run has kept, and waits for that until the deadline. Nothing that is
// wrong with the store keeps the client from starting.
func openState(m *Manager, cfg *Config, deadline time.Time) *stateWriter {
	w := &stateWriter{manager: m, clientID: cmp.Or(cfg.SIP.ClientID, sipcall.NewClientID()), problems: heldProblems{report: m.report}}
	switch {
	case cfg.StateDir != "":
		w.worker = store.NewDirWorker(cfg.StateDir, w.problems.add)
	case cfg.Store != nil:
		w.worker = store.NewWorker(cfg.Store, w.problems.add)
	default:
		return w
	}
	w.fixTimer = m.loop.Timer(w.saveFix)
	w.file = w.worker.Open(store.FileConfig{
		Name: store.StateName, Holds: "the emergency state", Decode: w.decode,
		OnRead: func() { m.loop.Post(w.restore) },
	})
	store.Await(w.file.Read(), deadline)
	err := w.file.Check(0)
	if err == nil {
		w.keepClientID(cfg.SIP.ClientID)
	} else if errors.Is(err, store.ErrNoAnswer) { // the worker reports any other cause
		w.problems.add(fmt.Errorf("this client keeps nothing across a restart for now: %w", err))
	}
	return w
}

// decode runs on the worker's goroutine. The client ID is the device's, so it outlasts a change of user.
func (w *stateWriter) decode(data []byte) error {
	stored, err := store.DecodeState(data)
	if err != nil {
		return err
	}
	isOurs := message.SameURI(stored.User, w.manager.user)
	if !isOurs {
		stored.Declarations = nil // only their own user can end them
	}
	if isOurs || isIdle(stored.Emergency) {
		w.stored = stored
		return nil
	}
	w.stored.ClientID = stored.ClientID
	return fmt.Errorf("the store holds the emergency state of another user, %q", stored.User)
}

func isIdle(d emergency.Durable) bool {
	return !d.Emergency && len(d.Alerts) == 0 && len(d.Groups) == 0
}

// keepClientID takes the stored client ID for this run unless the app has given one, or else stores this run's.
func (w *stateWriter) keepClientID(given string) {
	w.clientID = cmp.Or(given, w.stored.ClientID, w.clientID)
	w.last = w.stored
	w.write(w.stored)
}

// resume reports what was wrong with the store, and takes up its content if that has come.
func (w *stateWriter) resume() {
	w.problems.release()
	w.restore()
}

// restore takes up the alerts of an earlier run, as soon as they have been read.
func (w *stateWriter) restore() {
	stored, ok := w.takeStored()
	if !ok {
		return
	}
	m := w.manager
	m.log.Info("the stored state is read", "alerts", len(stored.Emergency.Alerts))
	m.locator.restore(stored.Fix)
	m.restoreRegroups(stored.Regroups)
	m.noteServerAlerts(stored)
	out := m.emergency.Restore(time.Now(), stored.Emergency)
	out.Save = true // for what this run has done so far
	m.offNetwork.RestoreDeclarations()
	m.applyEmergency(out, nil)
}

// takeStored returns what still holds of the stored state. It reports false if that is not read yet, or is taken.
func (w *stateWriter) takeStored() (stored store.State, ok bool) {
	if w.worker == nil || w.restored || !w.file.IsRead() {
		return stored, false
	}
	w.restored = true
	if w.version == 0 {
		w.last = w.stored
	}
	stored = w.stored
	stored.Emergency = w.early.apply(stored.Emergency)
	w.manager.declarations.restore(stored.Declarations, w.early.stoodDown)
	return stored, true
}

// save writes the present emergency state, off the loop. Nothing on the wire waits for that.
func (w *stateWriter) save() {
	if w.worker == nil {
		return
	}
	if !w.restored {
		w.early.note(w.manager.emergency.Durable(), w.isShared())
		return
	}
	tried := w.write(w.present())
	if tried != nil {
		w.manager.listener.OnSaving(tried)
	}
}

// present returns the state to save. It has the position only while there is an alert to send it with.
func (w *stateWriter) present() store.State {
	state := store.State{Emergency: w.manager.emergency.Durable(), Declarations: w.manager.declarations.kept}
	state.Regroups = w.manager.regroupsOf(state.Emergency)
	state.OffNetworkOnly = w.manager.offNetworkOnly(state.Emergency)
	if len(state.Emergency.Alerts) > 0 {
		state.Fix = w.manager.locator.datedFix()
	}
	return state
}

// write queues a state under the stored client ID, which stays even if it came too late for this run.
// It returns a channel that is closed once the save has been tried, or nil if nothing has changed.
func (w *stateWriter) write(state store.State) (tried <-chan struct{}) {
	state.ClientID = cmp.Or(w.stored.ClientID, w.clientID)
	state.User = w.manager.user
	data := state.Encode()
	if bytes.Equal(data, w.last.Encode()) {
		return nil
	}
	w.version, tried = w.file.Save(func() []byte { return data })
	since := map[wantedState]int{}
	before := wantedStates(w.last.Emergency)
	for wanted := range wantedStates(state.Emergency) {
		since[wanted] = w.version
		if before[wanted] {
			since[wanted] = w.since[wanted]
		}
	}
	w.since = since
	w.last = state
	w.savedAt = time.Now()
	return tried
}

// onMoved has a new position saved with a standing alert: the first at once, and later ones at intervals.
func (w *stateWriter) onMoved() {
	if !w.restored || len(w.last.Emergency.Alerts) == 0 {
		return
	}
	if w.last.Fix == nil {
		w.saveFix()
		return
	}
	w.fixTimer.Set(w.savedAt.Add(fixSaveInterval))
}

func (w *stateWriter) saveFix() { w.write(w.present()) }

// close makes the last save, and gives the store up. The loop has ended, so the emergency states are only read.
func (w *stateWriter) close(deadline time.Time) {
	if w.worker == nil {
		return
	}
	if !w.restored && w.early.changed {
		w.worker.Flush(deadline)
	}
	state := w.present()
	stored, late := w.takeStored()
	if late {
		w.manager.noteServerAlerts(stored)
		state = union(state, stored)
		state.Declarations = w.manager.declarations.kept
		state.OffNetworkOnly = w.manager.offNetworkOnly(state.Emergency)
	}
	if w.restored {
		w.write(state)
	}
	w.worker.Close(deadline)
	if err := w.file.Check(w.version); w.restored && errors.Is(err, store.ErrNoAnswer) {
		w.problems.add(fmt.Errorf("save the emergency state: %w", err))
	}
}

// onStandDown has a stand-down also end what the store is yet to give.
func (w *stateWriter) onStandDown() {
	if w.awaitsRead() {
		w.early.changed = true
		w.early.stoodDown = true
	}
}

// awaitsRead reports that the store may yet give what an earlier run has left.
func (w *stateWriter) awaitsRead() bool { return w.worker != nil && !w.restored && !w.isShared() }

// isShared reports that another client has the store. What that goes on saving may be newer than anything that
// this one does.
func (w *stateWriter) isShared() bool { return errors.Is(w.file.Check(0), store.ErrInUse) }
