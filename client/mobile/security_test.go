package mobile

import (
	"errors"
	"io/fs"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

// vault is a KeyStore that tells when it has been written to.
type vault struct {
	blobs sync.Map
	saved chan string
}

func (v *vault) Load(name string) ([]byte, error) {
	data, _ := v.blobs.Load(name)
	blob, _ := data.([]byte)
	return blob, nil
}

func (v *vault) Save(name string, data []byte) error {
	v.blobs.Store(name, data)
	v.saved <- name
	return nil
}

func TestACallIsProtectedWithKeysFromTheKMSOrTheKeyStore(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Secure: true})
	config, keys := configFor(server, unit7), &vault{saved: make(chan string, 100)}
	config.XCAPRoot, config.RootCertificates, config.KeyStore = server.XCAPRoot(), server.RootPEM(), keys
	config.SetToken("id:" + unit7)
	given := server.Config(unit7).Security
	config.KMSURI = given.KMSURI
	config.SetTransportKey(given.TransportKey.ID, []byte(given.TransportKey.Key))
	for _, config.KMS = range []string{server.KMS(), server.XCAPRoot() + "/no-kms"} {
		unit := member(t, config)
		call := must(unit.Place(CallChat, fire, nil))
		unit.await(EventEstablished, "")
		same(t, *call.Protection(), Protection{Media: true, Control: true, Signalling: true})
		unit.Close()
		<-unit.client.Done()
		if len(keys.saved) == 0 {
			t.Fatal("no keys were saved")
		}
	}
}

func TestDamagedKeysAreSetAside(t *testing.T) {
	store := keyStore{&vault{saved: make(chan string, 100)}}
	check(t, store.Save("keys", []byte("damaged")))
	same(t, string(must(store.Load(must(store.SetAside("keys"))))), "damaged")
	if _, err := store.Load("keys"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the damaged keys are still there: %v", err)
	}
}
