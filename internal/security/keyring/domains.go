package keyring

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/kms"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// maxRemembered bounds the certificates of other KMSs, and the users who have been redirected to one.
	maxRemembered = 256
	// certificateAge is how long a certificate is used before the home KMS is asked for it again, which is how
	// a revocation arrives.
	certificateAge = time.Hour
	// certificateTimeout is how long a key message waits for one.
	certificateTimeout = 3 * time.Second
)

// Peer is the other end of a key message.
type Peer struct {
	ID string
	// KMS is the URI that the user profile gives for the peer's KMS, or "".
	KMS string
}

// domains is what is known of other security domains (TS 33.180 5.2.7).
type domains struct {
	certificates map[kms.Query]heldCertificate
	homeUntil    map[string]time.Time // by host: no other KMS was found for it, and until then none is looked for
	redirects    map[string][]string  // by canonical user ID, the KMSs to try
	pausedUntil  time.Time            // after a failure, for a KMS that only a key message names
}

type heldCertificate struct {
	kms.Certificate
	refreshAt time.Time
}

// FollowRedirect takes the KMS redirect response to a call, and reports whether another key message to the called
// user is worth sending (TS 33.180 5.2.8.2.5). That user may have written the response, so it must not say whose
// KMS to believe for anyone else. It is quick.
func (k *Keyring) FollowRedirect(called string, redirect kms.Redirect) bool {
	held := k.held()
	if len(held) == 0 || !message.SameURI(redirect.Receiver, called) {
		return false
	}
	choices := redirect.Choices(held[0].KMS())
	if len(choices) == 0 {
		return false
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.domains.redirects = withRoom(k.domains.redirects)
	k.domains.redirects[message.Canonical(called)] = choices
	return true
}

func (k *Keyring) forgetRedirect(user string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	delete(k.domains.redirects, message.Canonical(user))
}

// withRoom returns a map that can take an entry. A full one is dropped, since what it holds can be learned again.
func withRoom[K comparable, V any](m map[K]V) map[K]V {
	if m == nil || len(m) >= maxRemembered {
		return map[K]V{}
	}
	return m
}

// kmsOf returns the KMSs that a peer is known to have, the likeliest first.
func (k *Keyring) kmsOf(peer Peer) []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	if redirected := k.domains.redirects[message.Canonical(peer.ID)]; redirected != nil {
		return redirected
	}
	if peer.KMS != "" {
		return []string{peer.KMS}
	}
	return nil
}

func (k *Keyring) isHome(uri string, own *keys.Material) bool {
	return uri == "" || kms.SameURI(uri, own.KMS()) || kms.SameURI(uri, k.cfg.KMS)
}

// recipientsCertificate returns the certificate to encrypt to a peer with, or nil for the home KMS's
// (TS 33.180 5.2.7.3).
func (k *Keyring) recipientsCertificate(ctx context.Context, to Peer, own *keys.Material) (*kms.Certificate, error) {
	known := k.kmsOf(to)
	if known == nil {
		return k.certificateOfHost(ctx, to.ID, own), nil
	}
	var first error
	for _, uri := range known {
		if k.isHome(uri, own) {
			return nil, nil
		}
		certificate, err := k.certificate(ctx, kms.Query{URI: uri})
		if err == nil {
			return certificate, nil
		}
		first = cmp.Or(first, err)
	}
	k.forgetRedirect(to.ID) // no call would leave any more, so no later redirect could correct it
	return nil, first
}

// certificateOfHost picks the KMS of a recipient for whom none is known (TS 33.180 5.2.8.2.5): one whose certificate
// lists the recipient's host, or else the home KMS, for which it returns nil.
func (k *Keyring) certificateOfHost(ctx context.Context, id string, own *keys.Material) *kms.Certificate {
	host := message.Host(id)
	k.mu.Lock()
	searched := time.Now().Before(k.domains.homeUntil[host])
	_, held := k.domains.certificates[kms.Query{Host: host}]
	k.mu.Unlock()
	if searched || (isUnaided(ctx) && !held) || id == k.cfg.Server || host == message.Host(k.cfg.User) {
		return nil
	}
	certificate, err := k.certificate(ctx, kms.Query{Host: host})
	if err == nil && !k.isHome(certificate.KMS, own) {
		return certificate
	}
	pause := pauseAfterFailure
	if err == nil || errors.Is(err, kms.ErrNoCertificate) {
		pause = certificateAge
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.domains.homeUntil = withRoom(k.domains.homeUntil)
	k.domains.homeUntil[host] = time.Now().Add(pause)
	return nil
}

// sendersCertificate returns the certificate to verify a message with, or nil for the home KMS's. named is the KMS
// that the message names, if any. Any KMS can sign for any ID, so another than the home KMS must be known to be
// the sender's (TS 33.180 5.2.7.3): from the profile, from a redirect, or from the domains in its certificate.
func (k *Keyring) sendersCertificate(ctx context.Context, from Peer, named string, own *keys.Material) (*kms.Certificate, error) {
	known := k.kmsOf(from)
	if named == "" && known != nil {
		named = known[0]
	}
	if k.isHome(named, own) {
		return nil, nil
	}
	if slices.ContainsFunc(known, func(uri string) bool { return kms.SameURI(uri, named) }) {
		return k.certificate(ctx, kms.Query{URI: named})
	}
	notTheSenders := fmt.Errorf("%w: it names another KMS than its sender's", keys.ErrUnexpected)
	if known != nil {
		return nil, notTheSenders
	}
	certificate, err := k.unexpectedCertificate(ctx, named)
	if err != nil || !certificate.Serves(from.ID) {
		return nil, errors.Join(notTheSenders, err)
	}
	return certificate, nil
}

// unexpectedCertificate is certificate for a URI that anyone may have written. After a failure it pauses, so that
// forged messages do not keep the KMS busy.
func (k *Keyring) unexpectedCertificate(ctx context.Context, uri string) (*kms.Certificate, error) {
	k.mu.Lock()
	_, held := k.domains.certificates[kms.Query{URI: uri}]
	paused := time.Now().Before(k.domains.pausedUntil)
	k.mu.Unlock()
	if paused && !held {
		return nil, errors.New("the KMS has just been asked for a certificate in vain")
	}
	certificate, err := k.certificate(ctx, kms.Query{URI: uri})
	if err != nil {
		k.mu.Lock()
		k.domains.pausedUntil = time.Now().Add(pauseAfterFailure)
		k.mu.Unlock()
	}
	return certificate, err
}

// certificate returns another KMS's certificate. The one that is held serves on while the home KMS cannot be reached.
func (k *Keyring) certificate(ctx context.Context, wanted kms.Query) (*kms.Certificate, error) {
	k.mu.Lock()
	held, isHeld := k.domains.certificates[wanted]
	k.mu.Unlock()
	usable := isHeld && held.Valid(k.cfg.Clock.Now())
	if usable && (isUnaided(ctx) || time.Now().Before(held.refreshAt)) {
		return &held.Certificate, nil
	}
	fresh, err := k.fetchCertificate(ctx, wanted)
	k.mu.Lock()
	defer k.mu.Unlock()
	switch {
	case err == nil:
		held = heldCertificate{fresh, time.Now().Add(certificateAge)}
	case usable && !errors.Is(err, kms.ErrNoCertificate):
		held.refreshAt = time.Now().Add(pauseAfterFailure)
	default:
		delete(k.domains.certificates, wanted)
		return nil, fmt.Errorf("get the certificate of the KMS %.100q: %w", wanted.URI, err)
	}
	k.domains.certificates = withRoom(k.domains.certificates)
	k.domains.certificates[wanted] = held
	return &held.Certificate, nil
}

func (k *Keyring) fetchCertificate(ctx context.Context, wanted kms.Query) (kms.Certificate, error) {
	if k.cfg.Certificate == nil {
		return kms.Certificate{}, errors.New("there is no home KMS to ask")
	}
	ctx, cancel := context.WithTimeout(ctx, certificateTimeout)
	defer cancel()
	if err := k.lock(ctx); err != nil {
		return kms.Certificate{}, err
	}
	defer k.unlock()
	return k.cfg.Certificate(ctx, wanted)
}

// facing returns our material as it is used with a peer's certificate, which may be nil for the home KMS's.
func facing(own *keys.Material, certificate *kms.Certificate) *keys.Material {
	if certificate == nil {
		return own
	}
	return own.WithPeer(certificate.Domain)
}

func isGateway(certificate *kms.Certificate) bool { return certificate != nil && certificate.Gateway }
