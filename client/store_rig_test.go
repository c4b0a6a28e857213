package client_test

import (
	"io/fs"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// disk is a store in memory that can be slow, or fail.
type disk struct {
	mu    sync.Mutex
	blobs map[string]string
	saves int
	fault func(method, name string) error // precedes each call, unless it is nil
}

func newDisk() *disk { return &disk{blobs: map[string]string{}} }

func (d *disk) plugIn(cfg *client.Config) { cfg.Store = d }

func (d *disk) holdKeys(cfg *client.Config) { cfg.Security.KeyStore = d }

func (d *disk) setFault(fault func(method, name string) error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fault = fault
}

// delay slows down the calls that start with a text, such as "Load" or "Load state.json".
func (d *disk) delay(calls string, by time.Duration) {
	d.setFault(func(method, name string) error {
		if strings.HasPrefix(method+" "+name, calls) {
			time.Sleep(by)
		}
		return nil
	})
}

// fail likewise has them fail.
func (d *disk) fail(calls string, err error) {
	d.setFault(func(method, name string) error {
		if strings.HasPrefix(method+" "+name, calls) {
			return err
		}
		return nil
	})
}

func (d *disk) call(method, name string, do func() error) error {
	d.mu.Lock()
	fault := d.fault
	d.mu.Unlock()
	if fault != nil {
		if err := fault(method, name); err != nil {
			return err
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return do()
}

func (d *disk) Load(name string) (data []byte, err error) {
	err = d.call("Load", name, func() error {
		blob, ok := d.blobs[name]
		if !ok {
			return fs.ErrNotExist
		}
		data = []byte(blob)
		return nil
	})
	return data, err
}

func (d *disk) Save(name string, data []byte) error {
	return d.call("Save", name, func() error {
		d.blobs[name] = string(data)
		d.saves++
		return nil
	})
}

func (d *disk) SetAside(name string) (string, error) {
	return name + ".aside", d.call("SetAside", name, func() error {
		d.blobs[name+".aside"] = d.blobs[name]
		delete(d.blobs, name)
		return nil
	})
}

// has reports whether a blob has each of the texts in it.
func (d *disk) has(name string, texts ...string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	blob, ok := d.blobs[name]
	for _, text := range texts {
		ok = ok && strings.Contains(blob, text)
	}
	return ok
}

func (d *disk) saveCount() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.saves
}

// leavePending has a run of unit7's end with an alert to the fire group that the server never got.
// It returns that run's client ID.
func (w *world) leavePending(store func(*client.Config), before ...func(*user)) (clientID string) {
	w.Helper()
	camera := w.user(unit7, store)
	w.server.Silence()
	for _, do := range before {
		do(camera)
	}
	_ = camera.RaiseAlert(cancelled(), fire)
	camera.Close()
	check(w, w.server.Restart())
	return camera.ClientID()
}

// within fails if do takes longer than limit.
func (w *world) within(limit time.Duration, what string, do func()) {
	w.Helper()
	start := time.Now()
	do()
	if took := time.Since(start); took > limit {
		w.Errorf("%s took %v", what, took)
	}
}

func saying(text string) func(client.Problem) bool {
	return func(e client.Problem) bool { return strings.Contains(e.Err.Error(), text) }
}

func alertIs(group string, state client.AlertState) func(client.AlertChanged) bool {
	return func(e client.AlertChanged) bool { return e.Group == group && e.State == state }
}
