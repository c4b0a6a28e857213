package simulation

import (
	"bytes"
	"io/fs"
	"math"
	"slices"
	"sync"
	"syscall"
	"time"
)

const (
	slowestSave = 200 * time.Millisecond // of a sound disk
	stateFile   = "state.json"
	lasting     = math.MaxInt
)

// disk is a store in memory that takes its time, so that a crash can come before a save is done.
type disk struct {
	latency time.Duration

	mu     sync.Mutex
	blobs  map[string][]byte
	owner  *mount
	fault  diskFault
	mended chan struct{} // closed when the fault ends
}

// diskFault is what is wrong with a disk until it is mended.
type diskFault struct {
	failingLoads, failingSaves int // how many more
	delay                      time.Duration
}

func newDisk(latency time.Duration) *disk {
	return &disk{latency: latency, blobs: map[string][]byte{}, mended: make(chan struct{})}
}

// setFault replaces the disk's fault, and lets the calls go on that the last one held up.
func (d *disk) setFault(fault diskFault) {
	d.mu.Lock()
	defer d.mu.Unlock()
	close(d.mended)
	d.fault, d.mended = fault, make(chan struct{})
}

// mount is the disk as one run of a client has it. What an earlier run still writes is lost.
type mount struct {
	*disk
	mountState // under the disk's lock
}

type mountState struct {
	calls    int       // under way
	loaded   bool      // the client has been given its state, or told that there is none
	failed   bool      // the last save of its state did
	troubled bool      // a fault has struck one of its calls
	savedAt  time.Time // the disk has all that the client wanted kept before then
}

func (d *disk) mount() *mount {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.owner = &mount{d, mountState{savedAt: time.Now()}}
	return d.owner
}

func (m *mount) unmount() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.owner == m {
		m.owner = nil
	}
}

func (m *mount) state() mountState {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.mountState
}

// access takes the time of a call, and fails it if the count of failures says so. It is entered and left
// with the lock.
func (m *mount) access(latency time.Duration, failures *int) error {
	if m.owner != m {
		return syscall.EBADF
	}
	delay, mended, fails := m.fault.delay, m.mended, *failures > 0
	if fails {
		*failures--
	}
	m.troubled = m.troubled || fails || delay > 0
	m.calls++
	m.mu.Unlock()
	time.Sleep(latency)
	if delay > 0 {
		select {
		case <-time.After(delay):
		case <-mended:
		}
	}
	m.mu.Lock()
	m.calls--
	if fails || m.owner != m {
		return syscall.EIO
	}
	return nil
}

func (m *mount) Load(name string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.access(0, &m.fault.failingLoads); err != nil {
		return nil, err
	}
	m.loaded = m.loaded || name == stateFile
	if data, ok := m.blobs[name]; ok {
		return bytes.Clone(data), nil
	}
	return nil, fs.ErrNotExist
}

func (m *mount) Save(name string, data []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	began, latency := time.Now(), m.latency
	if len(m.blobs) == 0 {
		latency = 0 // the first save, of the client ID, would only hold up the seed's start
	}
	err := m.access(latency, &m.fault.failingSaves)
	if name == stateFile {
		m.failed = err != nil
	}
	if err != nil {
		return err
	}
	m.blobs[name] = bytes.Clone(data)
	if name == stateFile {
		m.savedAt = began
	}
	return nil
}

// SetAside is never due: this disk may fail, but it damages nothing.
func (m *mount) SetAside(name string) (string, error) {
	panic("the client sets aside the " + name + " that it saved")
}

// period is a stretch of time, with both its ends.
type period struct{ from, to time.Time }

func (p period) contains(t time.Time) bool { return !t.Before(p.from) && !t.After(p.to) }

// noteEndOfRun notes what the disk has not kept of a run. A sound disk excuses only a crash, since Close can
// wait for it.
func (a *app) noteEndOfRun() {
	s := a.store.state()
	behind := s.calls > 0 || s.failed || !s.loaded
	if !behind || (!a.crashed && !s.troubled) {
		return
	}
	a.store.unmount()
	unsaved := period{s.savedAt, time.Now()}
	a.unsaved = append(a.unsaved, unsaved)
	a.w.tell(a.name, "  the disk lacks the last %v", unsaved.to.Sub(unsaved.from))
	a.loseAlerts(unsaved, s.troubled)
}

// lostFromDisk reports whether what the user did at a time was yet to be saved when its run ended.
func (u *user) lostFromDisk(at time.Time) bool {
	return slices.ContainsFunc(u.unsaved, func(p period) bool { return p.contains(at) })
}
