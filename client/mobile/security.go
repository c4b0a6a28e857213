package mobile

import (
	"crypto/rand"
	"io/fs"

	"github.com/mcvideo/mcvideo/client"
)

// KeyStore keeps small secrets where the system hides them, as in Android's Keystore or the Keychain.
// Its methods are called one at a time, and may block.
type KeyStore interface {
	// Load returns what was saved under a name, or no bytes if there is nothing.
	Load(name string) ([]byte, error)
	// Save replaces it, atomically. With no bytes it may remove the name.
	Save(name string, data []byte) error
}

// SetTransportKey gives the key of 32 bytes that the KMS wraps the user's keys in, with its ID as the KMS writes it.
func (c *Config) SetTransportKey(id string, key []byte) {
	c.transportKey = &kmsKey{ID: id, Key: client.Secret(key)}
}

// SetIntegrityKey gives the key that signs the messages to and from the KMS. Default: the transport key does.
func (c *Config) SetIntegrityKey(id string, key []byte) {
	c.integrityKey = &kmsKey{ID: id, Key: client.Secret(key)}
}

// kmsKey is held by a pointer, of which package fmt prints only the address.
type kmsKey client.KMSKey

func (k *kmsKey) get() client.KMSKey {
	if k == nil {
		return client.KMSKey{}
	}
	return client.KMSKey(*k)
}

// keyStore is a KeyStore as a client.Store.
type keyStore struct{ KeyStore }

func (s keyStore) Load(name string) ([]byte, error) {
	data, err := s.KeyStore.Load(name)
	if err == nil && len(data) == 0 {
		return nil, fs.ErrNotExist
	}
	return data, err
}

func (s keyStore) SetAside(name string) (string, error) {
	aside := name + ".damaged-" + rand.Text()
	data, err := s.Load(name)
	if err == nil {
		err = s.Save(aside, data)
	}
	if err != nil {
		return "", err
	}
	return aside, s.Save(name, nil)
}

// Protection says what is protected in a call.
type Protection struct {
	Media, Control, Signalling bool
	// Gateway says that the protection of media ends at a security gateway, not at the other users' devices.
	Gateway bool
	// Refused counts the packets that were dropped as changed, replayed or wrongly keyed.
	Refused int64
}

// Protection says what is protected, once the call is established.
func (c *Call) Protection() *Protection {
	p := c.call.Protection()
	return &Protection{Media: p.Media, Control: p.Control, Signalling: p.Signalling, Gateway: p.Gateway, Refused: int64(p.Refused)}
}
