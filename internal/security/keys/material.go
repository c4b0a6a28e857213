package keys

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/eccsi"
	"github.com/mcvideo/mcvideo/internal/security/sakke"
	"github.com/mcvideo/mcvideo/internal/security/secret"
)

const (
	ntpToUnix  = 2208988800 // seconds from 1900 to 1970
	maxURISize = 1024
)

// Domain is what a KMS's certificate tells all its users (TS 33.180 D.3.2).
type Domain struct {
	KMS                        string // the KMS's URI
	PeriodLength, PeriodOffset uint32 // seconds
	EncryptionKey              []byte // Z of RFC 6508
	AuthenticationKey          []byte // the KPAK of RFC 6507
}

// Period returns the number of the key period in which t falls (TS 33.180 F.2.1).
func (d Domain) Period(t time.Time) int64 {
	return (t.Unix() + ntpToUnix - int64(d.PeriodOffset)) / int64(d.PeriodLength)
}

func (d Domain) start(period int64) time.Time {
	return time.Unix(period*int64(d.PeriodLength)+int64(d.PeriodOffset)-ntpToUnix, 0)
}

// uid returns the identifier under which a user is keyed in a period (TS 33.180 F.2.1). The URI
// counts as it is spelled.
func (d Domain) uid(user string, period int64) []byte {
	// shortest writes a number in as few bytes as hold it, and 0 in one.
	shortest := func(n int64) []byte {
		b := binary.BigEndian.AppendUint64(nil, uint64(n))
		return b[7-len(bytes.TrimLeft(b[:7], "\x00")):]
	}
	sum := sha256.Sum256(derivationInput(fcUID, []byte("MIKEY-SAKKE-UID"), []byte(user), []byte(d.KMS),
		shortest(int64(d.PeriodLength)), shortest(int64(d.PeriodOffset)), shortest(period)))
	return sum[:]
}

// KeySet is what a KMS gives one user for one period (TS 33.180 D.3.3).
type KeySet struct {
	User     string
	Period   int64
	RSK, SSK secret.Bytes
	PVT      []byte
}

// Material is a key set that has been validated against its domain's public keys. It is safe for concurrent use.
type Material struct {
	domain   Domain
	set      KeySet
	signer   *eccsi.Signer
	sender   *sakke.Sender // to the users of domain
	receiver *sakke.Receiver
	// base64UID says that the KMS issues keys to the base64 text of a UID. TS 33.180 F.2.1.1 can be read so.
	base64UID bool
	peer      Domain       // of the other end of a key message
	forms     []sakke.Form // those that are opened; the first is sealed
}

// NewMaterial checks that the domain's KMS issued the key set. The check also shows whether that KMS issues
// keys to the 32 bytes of a UID or to their base64 text, and the material addresses others likewise.
func NewMaterial(domain Domain, set KeySet) (*Material, error) {
	if err := errors.Join(checkURI("KMS", domain.KMS), checkURI("user", set.User)); err != nil {
		return nil, err
	}
	if domain.PeriodLength == 0 {
		return nil, errors.New("keys: the key period has no length")
	}
	m := &Material{domain: domain, set: set, peer: domain, forms: []sakke.Form{sakke.FullWidth, sakke.Short}}
	uid := domain.uid(set.User, set.Period)
	var err error
	m.signer, err = eccsi.NewSigner(domain.AuthenticationKey, uid, set.SSK, set.PVT)
	if err != nil {
		m.base64UID = true
		m.signer, err = eccsi.NewSigner(domain.AuthenticationKey, m.identifier(uid), set.SSK, set.PVT)
	}
	if err != nil {
		return nil, fmt.Errorf("keys: %w", err)
	}
	m.receiver, err = sakke.NewReceiver(domain.EncryptionKey, m.identifier(uid), set.RSK)
	if err != nil {
		return nil, fmt.Errorf("keys: %w", err)
	}
	m.sender, err = sakke.NewSender(domain.EncryptionKey)
	if err != nil {
		return nil, fmt.Errorf("keys: %w", err)
	}
	return m, nil
}

// senderToPeer returns the sender that is ready, or makes one for another KMS.
func (m *Material) senderToPeer() (*sakke.Sender, error) {
	if bytes.Equal(m.peer.EncryptionKey, m.domain.EncryptionKey) {
		return m.sender, nil
	}
	return sakke.NewSender(m.peer.EncryptionKey)
}

// identifier returns what SAKKE and ECCSI take for a UID.
func (m *Material) identifier(uid []byte) []byte {
	if m.base64UID {
		return base64.StdEncoding.AppendEncode(nil, uid)
	}
	return uid
}

// WithPeer returns a copy that seals to, and opens from, the users of another KMS (TS 33.180 5.2.7.3).
func (m *Material) WithPeer(domain Domain) *Material {
	changed := *m
	changed.peer = domain
	return &changed
}

// WithShortPairingValue returns a copy that seals and opens only in the form [sakke.Short], as some
// implementations do.
func (m *Material) WithShortPairingValue() *Material {
	changed := *m
	changed.forms = []sakke.Form{sakke.Short}
	return &changed
}

// KMS returns the URI of the KMS that issued the material.
func (m *Material) KMS() string { return m.domain.KMS }

func checkURI(whose, uri string) error {
	if uri == "" || len(uri) > maxURISize {
		return fmt.Errorf("keys: the %s's URI has %d bytes, not 1 to %d", whose, len(uri), maxURISize)
	}
	return nil
}

// User returns the ID that the material is for.
func (m *Material) User() string { return m.set.User }

// Covers reports whether t is in the material's period.
func (m *Material) Covers(t time.Time) bool { return m.domain.Period(t) == m.set.Period }

// Start returns when the period begins.
func (m *Material) Start() time.Time { return m.domain.start(m.set.Period) }

// End returns when the next period begins.
func (m *Material) End() time.Time { return m.domain.start(m.set.Period + 1) }

func (m *Material) String() string {
	return fmt.Sprintf("keys of %s for period %d", m.set.User, m.set.Period)
}

const (
	storedVersion = 1
	maxStoredSize = 32 << 10
)

// stored is the form in which material is kept. Its fields' names must not change within a version.
type stored struct {
	Version                          int
	KMS, User                        string
	PeriodLength, PeriodOffset       uint32
	Period                           int64
	EncryptionKey, AuthenticationKey []byte
	RSK, SSK, PVT                    []byte
}

// Export returns the material, its secrets in the clear, for a secure store.
func (m *Material) Export() []byte {
	d, s := m.domain, m.set
	b, _ := json.Marshal(stored{ // strings, numbers and bytes cannot fail
		storedVersion, d.KMS, s.User, d.PeriodLength, d.PeriodOffset, s.Period,
		d.EncryptionKey, d.AuthenticationKey, s.RSK.Reveal(), s.SSK.Reveal(), s.PVT,
	})
	return b
}

// Import reads what Export wrote, and checks the keys again.
func Import(b []byte) (*Material, error) {
	var s stored
	damaged := errors.New("keys: the stored material is damaged")
	if len(b) > maxStoredSize {
		return nil, damaged
	}
	if err := json.Unmarshal(b, &s); err != nil {
		return nil, damaged // the decoder's error may quote it
	}
	if s.Version != storedVersion {
		return nil, fmt.Errorf("keys: the stored material has version %d, not %d", s.Version, storedVersion)
	}
	return NewMaterial(Domain{s.KMS, s.PeriodLength, s.PeriodOffset, s.EncryptionKey, s.AuthenticationKey},
		KeySet{s.User, s.Period, secret.New(s.RSK), secret.New(s.SSK), s.PVT})
}
