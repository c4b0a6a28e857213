package keys

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/eccsi"
	"github.com/mcvideo/mcvideo/internal/security/mikey"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// MessageType is the media type of a key message in a SIP body.
const MessageType = "application/mikey"

const (
	maxSkew       = 5 * time.Minute // between a message's time and ours (RFC 3830 5.4)
	maxRemembered = 1 << 14         // messages within that time
	// minRemembered messages are kept however old they seem, since the clock may yet be set back.
	minRemembered = 1 << 10
)

// Why a key message cannot be made, or is refused.
var (
	ErrNoMaterial = errors.New("keys: no key material for that time")
	ErrMalformed  = errors.New("keys: unusable key message")
	ErrForged     = errors.New("keys: the key message is changed or wrongly keyed")
	ErrUnexpected = errors.New("keys: the key message is for or from someone else, or for another use")
	ErrStale      = errors.New("keys: the key message is too old, or the clocks differ")
	ErrReplayed   = errors.New("keys: the key message was seen before")
	ErrBusy       = errors.New("keys: too many recent key messages to tell a replay")

	// ErrOtherSender is the case of ErrUnexpected in which another [Expect.From] might do.
	ErrOtherSender = fmt.Errorf("%w: it is not from the expected sender", ErrUnexpected)
)

// Seal returns a signed message from which only the given user gets the key (TS 33.180 5.2, annex E). The
// user's ID must be spelled as its KMS spells it. That is the sender's KMS, but see [Material.WithPeer].
func Seal(key Key, from *Material, to string, now time.Time) ([]byte, error) {
	id, err := from.recipient(to, now)
	if err != nil {
		return nil, err
	}
	sender, err := from.senderToPeer()
	if err != nil {
		return nil, err
	}
	encapsulated, err := sender.Encapsulate(id, key.Secret, from.forms[0])
	if err != nil {
		return nil, err
	}
	return from.sign(key, encapsulated, to, now)
}

// SealNew is Seal for a fresh key, which is chosen so that a peer of either [sakke.Form] can open it.
func SealNew(purpose Purpose, from *Material, to string, now time.Time) (Key, []byte, error) {
	id, err := from.recipient(to, now)
	if err != nil {
		return Key{}, nil, err
	}
	sender, err := from.senderToPeer()
	if err != nil {
		return Key{}, nil, err
	}
	key := New(purpose)
	var encapsulated []byte
	key.Secret, encapsulated, err = sender.EncapsulateNew(id)
	if err != nil {
		return Key{}, nil, err
	}
	signed, err := from.sign(key, encapsulated, to, now)
	return key, signed, err
}

// recipient returns the identifier that a key for a user is encrypted to. m may be nil.
func (m *Material) recipient(user string, now time.Time) ([]byte, error) {
	if m == nil || !m.Covers(now) {
		return nil, ErrNoMaterial
	}
	if err := checkURI("recipient", user); err != nil {
		return nil, err
	}
	return m.identifier(m.peer.uid(user, m.peer.Period(now))), nil
}

// sign returns the message around an encapsulated key.
func (m *Material) sign(key Key, encapsulated []byte, to string, now time.Time) (signed []byte, err error) {
	msg := mikey.Message{
		CSBID: key.ID, Time: now, RAND: key.RAND, SAKKE: encapsulated,
		Initiator: mikey.Party{URI: m.User(), KMS: m.domain.KMS},
		Responder: mikey.Party{URI: to, KMS: m.peer.KMS},
	}
	if key.Purpose() == GMK {
		msg.CSBID ^= key.userSalt(to)
	}
	if key.Purpose() == GMK || key.Revoked || !key.Activation.IsZero() || !key.Expiry.IsZero() {
		msg.KeyParameters, err = key.sealParameters(msg.CSBID, now)
		if err != nil {
			return nil, err
		}
	}
	return msg.Marshal(m.signer.Sign)
}

// Expect is what the context of a key message demands of it.
type Expect struct {
	Purpose Purpose
	// From is the sender. It may be empty, but not for a GMK, which any user could otherwise set,
	// nor for a message that hides its sender.
	From string
	// Group, if set, must be among the groups that a GMK names.
	Group string
	// KMS, if set, is the one that the user profile gives for the sender. It is for whoever picks the materials.
	KMS string
}

// Inbox opens key messages, and remembers them so that none is taken twice. The zero value is ready.
// It is safe for concurrent use.
type Inbox struct {
	mu   sync.Mutex
	seen map[[sha256.Size]byte]time.Time // the time in each
	// forgotten is the latest time in a message that has been dropped from seen. Whatever the clock says later,
	// a message that is no newer could be a replay.
	forgotten time.Time
}

// Open returns the key in a message and the ID of the user who signed it. materials are one user's,
// for any periods. A GMK is kept in a document and may be read late and more than once, so it is not
// checked for age or replay; its parameters bound its life instead. A key that is revoked or has expired
// is returned too, since the caller must learn of that.
func (in *Inbox) Open(encoded []byte, want Expect, materials []*Material, now time.Time) (key Key, sender string, err error) {
	m, err := mikey.Parse(encoded)
	if err != nil {
		return Key{}, "", fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if err := want.CheckHeader(m, now); err != nil {
		return Key{}, "", err
	}
	i := slices.IndexFunc(materials, func(own *Material) bool { return own != nil && own.Covers(m.Time) })
	if i < 0 {
		return Key{}, "", ErrNoMaterial
	}
	sender, err = materials[i].authenticate(m, want)
	if err != nil {
		return Key{}, "", err
	}
	if want.Purpose != GMK {
		if err := in.remember(m, now); err != nil {
			return Key{}, "", err
		}
	}
	key, err = materials[i].extract(m)
	if err != nil {
		return Key{}, "", err
	}
	isWanted := func(group string) bool { return message.SameURI(group, want.Group) }
	if want.Group != "" && len(key.Groups) > 0 && !slices.ContainsFunc(key.Groups, isWanted) {
		return Key{}, "", fmt.Errorf("%w: it is another group's", ErrUnexpected)
	}
	return key, sender, nil
}

// CheckHeader makes the checks that need no keys: of the purpose, and of the age.
func (want Expect) CheckHeader(m mikey.Signed, now time.Time) error {
	if got := (Key{ID: m.CSBID}).Purpose(); got != want.Purpose {
		return fmt.Errorf("%w: a %v in place of a %v", ErrUnexpected, got, want.Purpose)
	}
	return want.CheckAge(m.Time, now)
}

// CheckAge returns ErrStale for the time in a message, if that is too far from now for the purpose.
func (want Expect) CheckAge(sent, now time.Time) error {
	if age := now.Sub(sent); want.Purpose != GMK && age.Abs() > maxSkew {
		return fmt.Errorf("%w: by %v", ErrStale, age.Round(time.Second))
	}
	return nil
}

// authenticate checks a message's addresses and signature, and returns its sender.
func (m *Material) authenticate(signed mikey.Signed, want Expect) (string, error) {
	from, to := signed.Initiator, signed.Responder
	sender := cmp.Or(from.URI, want.From)
	senderUID := m.peer.uid(sender, m.peer.Period(signed.Time))
	wrongURI := want.From != "" && !message.SameURI(sender, want.From)
	wrongUID := from.UID != "" && !isUID(from.UID, senderUID)
	var problem string
	switch {
	case cmp.Or(from.KMS, m.peer.KMS) != m.peer.KMS || cmp.Or(to.KMS, m.domain.KMS) != m.domain.KMS:
		problem = "it names another KMS"
	case to.URI != m.User() && !isUID(to.UID, m.domain.uid(m.User(), m.set.Period)):
		problem = "it is addressed to another user"
	case want.From == "" && (sender == "" || want.Purpose == GMK):
		problem = "its sender must be known beforehand"
	case wrongURI || wrongUID:
		return "", ErrOtherSender
	}
	if problem != "" {
		return "", fmt.Errorf("%w: %s", ErrUnexpected, problem)
	}
	if err := eccsi.Verify(m.peer.AuthenticationKey, m.identifier(senderUID), signed.Covered, signed.Signature); err != nil {
		return "", fmt.Errorf("%w: %w", ErrForged, err)
	}
	return sender, nil
}

// isUID reports whether a hidden identity (TS 33.180 E.7) is a UID, as bytes or in base64.
func isUID(hidden string, uid []byte) bool {
	return hidden == string(uid) || hidden == base64.StdEncoding.EncodeToString(uid)
}

func (m *Material) extract(signed mikey.Signed) (key Key, err error) {
	key = Key{ID: signed.CSBID, RAND: bytes.Clone(signed.RAND), Issued: signed.Time}
	key.Secret, err = m.receiver.Decapsulate(signed.SAKKE, m.forms...)
	if err != nil {
		return Key{}, fmt.Errorf("%w: %w", ErrForged, err)
	}
	if key.Purpose() == GMK {
		key.ID ^= key.userSalt(m.User())
	}
	if signed.KeyParameters != nil {
		err = key.openParameters(signed.KeyParameters)
	}
	return key, err
}

// remember refuses a replay. It identifies a message without its signature, since anyone can turn an
// ECCSI signature into a second one that also verifies.
func (in *Inbox) remember(m mikey.Signed, now time.Time) error {
	id := sha256.Sum256(m.Covered)
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.seen) >= minRemembered {
		in.forgetBefore(now.Add(-maxSkew))
	}
	if !m.Time.After(in.forgotten) {
		return ErrStale
	}
	if _, seen := in.seen[id]; seen {
		return ErrReplayed
	}
	if len(in.seen) >= maxRemembered {
		return ErrBusy
	}
	if in.seen == nil {
		in.seen = map[[sha256.Size]byte]time.Time{}
	}
	in.seen[id] = m.Time
	return nil
}

func (in *Inbox) forgetBefore(limit time.Time) {
	for id, sent := range in.seen {
		if !sent.Before(limit) {
			continue
		}
		delete(in.seen, id)
		if sent.After(in.forgotten) {
			in.forgotten = sent
		}
	}
}
