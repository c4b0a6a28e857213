package call

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

const (
	// saveRetry is the pause after a save that failed.
	saveRetry = 10 * time.Second
	// flushTimeout is how long a client that is closing waits for its last saves.
	flushTimeout = 5 * time.Second
)

// stateWriter keeps the client ID (TS 24.281 4.10) and the emergency state in the store.
type stateWriter struct {
	manager *Manager
	store   store.Store // nil keeps nothing
	file    *store.StateFile
	writer  store.Writer

	clientID string
	restored emergency.Durable
	problems []error // found before the loop ran

	failing bool // the failure has been reported
	retry   *loop.Timer
}

// openState reads what an earlier run has kept. Nothing that is wrong with the store keeps the client from starting.
func openState(m *Manager, stateDir string, given store.Store) *stateWriter {
	w := &stateWriter{manager: m, store: given, clientID: sipcall.NewClientID()}
	w.retry = m.loop.Timer(w.save)
	if stateDir != "" {
		dir, err := store.Open(stateDir)
		if err != nil {
			w.noteProblem(fmt.Errorf("nothing will survive a restart: %w", err))
			return w
		}
		w.store = dir
	}
	if w.store != nil {
		w.load(m.user)
	}
	return w
}

func (w *stateWriter) load(user string) {
	file, stored, err := store.OpenState(w.store)
	w.noteProblem(err)
	w.file = file
	if stored.ClientID != "" {
		w.clientID = stored.ClientID
	}
	if message.SameURI(stored.User, user) {
		w.restored = stored.Emergency
	} else if stored.Emergency.Emergency || len(stored.Emergency.Alerts) > 0 {
		reason := fmt.Errorf("the store holds the emergency state of another user, %q", stored.User)
		w.noteProblem(store.SetAside(w.store, store.StateName, reason))
	}
	if stored.User == user {
		return
	}
	if err := w.file.Save(store.State{ClientID: w.clientID, User: user, Emergency: w.restored}); err != nil {
		w.noteProblem(fmt.Errorf("save the client ID: %w", err))
	}
}

// noteProblem keeps an error, unless it is nil, for [Manager.Resume] to report.
func (w *stateWriter) noteProblem(err error) {
	if err != nil {
		w.problems = append(w.problems, err)
	}
}

// save writes the present emergency state, off the loop. Nothing on the wire waits for that.
func (w *stateWriter) save() {
	if w.store == nil {
		return
	}
	m := w.manager
	state := store.State{ClientID: w.clientID, User: m.user, Emergency: m.emergency.Durable()}
	saved := w.writer.Queue(store.StateName, func() {
		err := w.file.Save(state)
		m.loop.Post(func() { w.onSaved(err) })
	})
	m.listener.OnSaving(saved)
}

func (w *stateWriter) onSaved(err error) {
	if err == nil {
		w.failing = false
		w.retry.Stop()
		return
	}
	if !w.failing {
		w.manager.report(fmt.Errorf("save the emergency state: %w", err))
	}
	w.failing = true
	w.retry.Reset(saveRetry)
}
