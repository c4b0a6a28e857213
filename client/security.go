package client

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/kms"
	"github.com/mcvideo/mcvideo/internal/security/secret"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
)

// Security turns on the protection of TS 33.180, by giving KMS or Keys. Media, control messages and XML
// are then protected unless the documents turn that off, and a call that cannot be fails with [ErrUnprotected].
type Security struct {
	// KMS is the https URL of the key management server, which is shown the access token.
	KMS string
	// TransportKey is the key (TrK) that the KMS wraps the identity keys in, for a KMS that wants one. Requests are
	// then signed with IntegrityKey (InK), or else with it. The KMS may replace either, and KeyStore keeps the new
	// ones. Default: the exchange relies on TLS alone.
	TransportKey, IntegrityKey KMSKey
	// KMSURI is the KMS's name for itself, which signed requests must have. Default: the host in KMS.
	KMSURI string
	// Keys supplies the user's identity keys for the period in which a time falls, in place of KMS.
	Keys func(ctx context.Context, at time.Time) (IdentityKeys, error)
	// KeyStore keeps the identity keys, which it must hide, for a start without the KMS. With [Config.OffNetwork] it
	// keeps the group keys too. Default: only memory does.
	KeyStore Store
	// GroupKeys has the key documents (TS 24.481 7.7) of groups, by ID. With [Documents.XCAPRoot] the client
	// subscribes to the groups' keys, and those that come take the place of these.
	GroupKeys map[string][]byte
	// KeyRecipient is the identity that client-server keys are sealed to. Default: the PSI of the server that each
	// is for, which is [Config.PSI], [Documents.PSI] or [Documents.GroupPSI].
	KeyRecipient string
	// GroupKeyIssuer is the one identity that group keys must come from. Default: any that stands for the group
	// management server. Those are the URL of org.openmobilealliance.groups under [Documents.GroupXCAPRoot], the
	// server's PSI, and the group's GMS-Serv-Id in the user profile; and, unless [Documents.GroupPSI] is set,
	// KeyRecipient or else [Config.PSI].
	GroupKeyIssuer string
	// EncryptedURIDomain is the domain in the encrypted URIs that are sent: "mc1-encrypted.3gppnetwork.org", the
	// default, or "mc1-encryption.3gppnetwork.org". Both are read.
	EncryptedURIDomain string
	// Signalling says what XML gets while there is no service configuration. If it asks for anything, a call without
	// keys fails. Default: with keys, everything.
	Signalling *SignallingProtection
	// AllowClear lets a client without keys make the calls that the documents want protected, as on a bench.
	AllowClear bool
}

// KMSKey is a key that the device and its KMS have been given beforehand (TS 33.180 5.3.3).
type KMSKey struct {
	// ID is the key's identifier as the KMS writes it, which is usually 4 bytes in base64.
	ID string
	// Key has the 32 bytes.
	Key Secret
}

func (k KMSKey) check(c *checker, field string) {
	if k == (KMSKey{}) {
		return
	}
	printable := !strings.ContainsFunc(k.ID, func(r rune) bool { return r <= ' ' || r > '~' })
	c.want(k.ID != "" && len(k.ID) <= kms.MaxIDSize && printable, field, "an ID of 1 to 256 ASCII characters, without spaces", k.ID)
	c.want(len(k.Key) == kms.KeySize, field, "a key of 32 bytes", fmt.Sprint(len(k.Key), " bytes"))
}

func (k KMSKey) convert() kms.Key { return kms.Key{ID: k.ID, Secret: secret.New([]byte(k.Key))} }

// ErrSecurityGateway is in a [Problem] that warns of a call whose media a security gateway can read
// (TS 33.180 annex L). The call goes on, and its [Protection] says so too.
var ErrSecurityGateway = callerr.ErrSecurityGateway

// IdentityKeys are what a KMS issues to a user for one period (TS 33.180 D.3).
type IdentityKeys struct {
	KMS                        string // the KMS's URI
	PeriodLength, PeriodOffset uint32 // in seconds
	Period                     int64  // its number
	EncryptionKey              []byte // the KMS's public key Z (RFC 6508)
	AuthenticationKey          []byte // its KPAK (RFC 6507)
	PVT                        []byte
	RSK, SSK                   Secret // the bytes of the user's secret keys
}

// Protection says what is protected in a call.
type Protection struct {
	Media, Control, Signalling bool
	// Gateway says that the protection of media ends at a security gateway, not at the other users' devices.
	Gateway bool
	// Refused counts the packets that were dropped as changed, replayed or wrongly keyed.
	Refused uint64
}

// Protection says what is protected in the call.
func (c *Call) Protection() (protection Protection) {
	c.client.read(func() {
		plane := c.inner.Plane()
		if keys := plane.Keys(); keys != nil {
			protection = Protection{Media: keys.Media != nil, Control: keys.Control != nil, Signalling: keys.Signalling}
			protection.Gateway = keys.Gateway()
		}
		protection.Refused = plane.Refused()
	})
	return protection
}

func (s *Security) on() bool { return s.KMS != "" || s.Keys != nil }

func (s *Security) check(c *checker, cfg *Config) {
	c.want(s.KMS == "" || isURL(s.KMS, "https"), "Security.KMS", "an https: URL", hideUser(s.KMS))
	c.want(s.KMS == "" || s.Keys == nil, "Security.Keys", "either KMS or Keys", "both")
	c.want(!s.on() || !cfg.SkipRegistration, "SkipRegistration", "registration, which takes the key to the server", "skipped")
	c.want(s.on() || (len(s.GroupKeys) == 0 && s.KeyStore == nil), "Security.KMS", "a KMS or Keys to go with the other keys", "")
	s.TransportKey.check(c, "Security.TransportKey")
	s.IntegrityKey.check(c, "Security.IntegrityKey")
	c.want(s.TransportKey.ID == "" || s.KMS != "", "Security.KMS", "a KMS to go with the transport key", "")
	c.want(s.IntegrityKey.ID == "" || s.TransportKey.ID != "", "Security.TransportKey", "one to go with the integrity key", "")
	domains := []string{"", xmlsec.DomainEncrypted, xmlsec.DomainEncryption}
	c.want(slices.Contains(domains, s.EncryptedURIDomain), "Security.EncryptedURIDomain", strings.Join(domains[1:], " or "), s.EncryptedURIDomain)
	for _, group := range slices.Sorted(maps.Keys(s.GroupKeys)) {
		c.uri("Security.GroupKeys", group)
	}
}

// settings returns what the key policy needs of s.
func (s *Security) settings(user string, serverClock *clock.Clock) keypolicy.Settings {
	settings := keypolicy.Settings{
		Clock: serverClock, KMS: s.KMS, KeyStore: s.KeyStore, GroupKeys: s.GroupKeys,
		AllowClear: s.AllowClear,
		KMSURI:     s.KMSURI, TransportKey: s.TransportKey.convert(), IntegrityKey: s.IntegrityKey.convert(),
		EncryptedURIDomain: s.EncryptedURIDomain,
	}
	if given := s.Signalling; given != nil {
		settings.Signalling = &bodysec.Policy{Confidentiality: given.Confidentiality, Integrity: given.Integrity}
	}
	if supply := s.Keys; supply != nil {
		settings.IdentityKeys = func(ctx context.Context, at time.Time) (*keys.Material, error) {
			given, err := supply(ctx, at)
			if err != nil {
				return nil, err
			}
			return given.material(user)
		}
	}
	return settings
}

func (k *IdentityKeys) material(user string) (*keys.Material, error) {
	domain := keys.Domain{
		KMS: k.KMS, PeriodLength: k.PeriodLength, PeriodOffset: k.PeriodOffset,
		EncryptionKey: k.EncryptionKey, AuthenticationKey: k.AuthenticationKey,
	}
	set := keys.KeySet{User: user, Period: k.Period, PVT: k.PVT, RSK: secret.New([]byte(k.RSK)), SSK: secret.New([]byte(k.SSK))}
	return keys.NewMaterial(domain, set)
}
