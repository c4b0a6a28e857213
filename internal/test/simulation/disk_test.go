package simulation

import (
	"bytes"
	"io/fs"
	"sync"
	"time"
)

const slowestSave = 200 * time.Millisecond

// disk is a store in memory that takes its time, so that a crash can come before a save is done.
type disk struct {
	latency time.Duration

	mu     sync.Mutex
	blobs  map[string][]byte
	owner  *mount
	saving int
}

// mount is the disk as one run of a client has it. What an earlier run still writes is lost.
type mount struct{ *disk }

func (d *disk) mount() *mount {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.owner = (&mount{d}); d.blobs == nil {
		d.blobs = map[string][]byte{}
	}
	return d.owner
}

func (d *disk) busy() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.saving > 0
}

func (m *mount) Load(name string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if data, ok := m.blobs[name]; ok {
		return bytes.Clone(data), nil
	}
	return nil, fs.ErrNotExist
}

func (m *mount) Save(name string, data []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.blobs) > 0 { // the first save, of the client ID, would only hold up the seed's start
		m.saving++
		m.mu.Unlock()
		time.Sleep(m.latency)
		m.mu.Lock()
		m.saving--
	}
	if m.owner == m {
		m.blobs[name] = bytes.Clone(data)
	}
	return nil
}

// SetAside is never due: nothing damages this disk.
func (m *mount) SetAside(name string) (string, error) {
	panic("the client cannot read the " + name + " that it saved")
}
