package simulation

import (
	"bytes"
	"encoding/json"
	"flag"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

var secureSeedCount = flag.Uint64("secure-seeds", 20, "how many seeds to run with keys and documents")

// TestSecureSeeds adds a KMS, documents and the protection of TS 33.180.
func TestSecureSeeds(t *testing.T) {
	if testing.Short() {
		t.Skip("key work is slow")
	}
	if total := runSeeds(t, *secureSeedCount, true); *secureSeedCount >= 20 && total["agreed on an alert"] == 0 {
		t.Error("no seed reached a confirmed alert")
	}
}

// keyholder reads protected XML with the server's identity keys, so that a secure seed's priorities and
// alerts are judged like any other's.
type keyholder struct {
	identity    *keys.Material
	clockOffset time.Duration
	opened      map[string]bool // the key messages
	xmlKeys     map[uint32]xmlsec.Key
}

func newKeyholder(server *clienttest.Server, psi string, clockOffset time.Duration) *keyholder {
	issued := mustSucceed(server.IdentityKeys(psi, time.Now().Add(clockOffset)))
	exported := mustSucceed(json.Marshal(struct {
		client.IdentityKeys
		Version  int
		User     string
		RSK, SSK []byte
	}{issued, 1, psi, []byte(issued.RSK), []byte(issued.SSK)}))
	return &keyholder{
		identity: mustSucceed(keys.Import(exported)), clockOffset: clockOffset,
		opened: map[string]bool{}, xmlKeys: map[uint32]xmlsec.Key{},
	}
}

// learn takes the client-server key from a message of a user's, if it has one that the server can open.
func (k *keyholder) learn(user string, data []byte) {
	if !bytes.Contains(data, []byte(keys.MessageType)) {
		return
	}
	for _, part := range mustSucceed(mustSucceed(message.Parse(data)).Parts()) {
		if part.Type != keys.MessageType || k.opened[string(part.Data)] {
			continue
		}
		k.opened[string(part.Data)] = true
		expected, now := keys.Expect{Purpose: keys.CSK, From: user}, time.Now().Add(k.clockOffset)
		key, _, err := new(keys.Inbox).Open(part.Data, expected, []*keys.Material{k.identity}, now)
		if err == nil {
			k.xmlKeys[key.ID] = key.XML(user)
		}
	}
}

// decrypt returns a body's mcvideo-info in the clear, or nil if the server could not read it either.
func (k *keyholder) decrypt(body []byte) []byte {
	const start, end = "<mcvideoinfo", "</mcvideoinfo>"
	plain, err := xmlsec.Decrypt([]byte(start+between(body, start, end)+end), func(id uint32) (xmlsec.Key, bool) {
		key, known := k.xmlKeys[id]
		return key, known
	})
	if err != nil {
		return nil
	}
	return plain
}

// mustSucceed is for what only a fault of the simulation itself can fail.
func mustSucceed[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
