package mobile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// KeySource supplies the user's identity keys, for a device that gets them in a way of its own.
type KeySource interface {
	// Keys returns those of the period in which a time falls, given in milliseconds since 1970. It may block.
	Keys(atMillis int64) (*IdentityKeys, error)
}

// IdentityKeys are what a KMS issues to a user for one period (TS 33.180 D.3).
type IdentityKeys struct {
	// KMS is the KMS's URI.
	KMS string
	// PeriodLength and PeriodOffset are in seconds, and Period is the period's number.
	PeriodLength, PeriodOffset, Period int64
	// EncryptionKey is the KMS's public key Z (RFC 6508), and AuthenticationKey its KPAK (RFC 6507).
	EncryptionKey, AuthenticationKey []byte
	PVT                              []byte

	secrets *secretKeys
}

// secretKeys are held by a pointer, of which package fmt prints only the address.
type secretKeys struct{ rsk, ssk client.Secret }

// SetSecretKeys gives the user's receiver secret key and secret signing key.
func (k *IdentityKeys) SetSecretKeys(rsk, ssk []byte) {
	k.secrets = &secretKeys{client.Secret(rsk), client.Secret(ssk)}
}

func (k *IdentityKeys) convert() (client.IdentityKeys, error) {
	if k == nil || k.secrets == nil {
		return client.IdentityKeys{}, errors.New("the key source gave no secret keys")
	}
	if min(k.PeriodLength, k.PeriodOffset) < 0 || max(k.PeriodLength, k.PeriodOffset) > math.MaxUint32 {
		return client.IdentityKeys{}, fmt.Errorf("the key source gave a period of %d s with an offset of %d s", k.PeriodLength, k.PeriodOffset)
	}
	return client.IdentityKeys{
		KMS: k.KMS, PeriodLength: uint32(k.PeriodLength), PeriodOffset: uint32(k.PeriodOffset), Period: k.Period,
		EncryptionKey: k.EncryptionKey, AuthenticationKey: k.AuthenticationKey, PVT: k.PVT, RSK: k.secrets.rsk, SSK: k.secrets.ssk,
	}, nil
}

// AddGroupKeys gives a group's key document (TS 24.481 7.7). Keys that the server sends take its place.
func (c *Config) AddGroupKeys(group string, document []byte) {
	if c.groupKeys == nil {
		c.groupKeys = map[string][]byte{}
	}
	c.groupKeys[group] = bytes.Clone(document) // a binding lends its arrays only for the call
}

// SetSignalling says what the XML in SIP messages gets while there is no service configuration. Default: with keys,
// both.
func (c *Config) SetSignalling(confidentiality, integrity bool) {
	c.signalling = &client.SignallingProtection{Confidentiality: confidentiality, Integrity: integrity}
}

func (c *Config) convertSecurity() client.Security {
	security := client.Security{
		KMS: c.KMS, KMSURI: c.KMSURI, TransportKey: c.transportKey.get(), IntegrityKey: c.integrityKey.get(),
		KeyRecipient: c.KeyRecipient, GroupKeyIssuer: c.GroupKeyIssuer, GroupKeys: maps.Clone(c.groupKeys),
		EncryptedURIDomain: c.EncryptedURIDomain, Signalling: c.signalling, AllowClear: c.AllowClear,
	}
	if c.KeyStore != nil {
		security.KeyStore = keyStore{c.KeyStore}
	}
	if source := c.Keys; source != nil {
		security.Keys = func(ctx context.Context, at time.Time) (client.IdentityKeys, error) {
			keys, err := askApp(ctx, func() (*IdentityKeys, error) { return source.Keys(at.UnixMilli()) })
			if err != nil {
				return client.IdentityKeys{}, err
			}
			return keys.convert()
		}
	}
	return security
}
