package keyring

import (
	"context"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/security/keys"
)

const (
	// askTimeout is how long a key message waits for the KMS to tell the time.
	askTimeout = 2 * time.Second
	// The KMS is not asked again this soon after it has answered, or has failed to.
	pauseAfterAnswer  = time.Second
	pauseAfterFailure = 30 * time.Second
)

// timeQuery is the last time that the KMS was asked for the time.
type timeQuery struct {
	answered bool
	next     time.Time // when it may be asked again
}

// stamp is the date of the last client-server key (CSK) that we made.
type stamp struct {
	date, made time.Time
	pending    bool // the server has not accepted the key, perhaps for its date
}

// now returns the time by the clock that gave the date.
func (s stamp) now() time.Time { return s.date.Add(time.Since(s.made)) }

// present returns the time with which to date a key message, and the identity keys for it. If the time is in doubt
// the KMS settles it. Without the KMS the candidates are tried in turn, until the server accepts one.
func (k *Keyring) present(ctx context.Context) (*keys.Material, time.Time, error) {
	if err := k.loadOnce(ctx); err != nil {
		return nil, time.Time{}, err
	}
	k.mu.Lock()
	last := k.server.stamp
	k.mu.Unlock()
	inDoubt := last.pending || k.cfg.Clock.InDoubt()
	if inDoubt && !k.askTime(ctx) {
		for _, at := range last.inTurn(k.cfg.Clock.Candidates()) {
			if material := k.materialForCandidate(ctx, at); material != nil {
				return material, at, nil
			}
		}
	}
	material, err := k.material(ctx, k.cfg.Clock.Now)
	return material, k.cfg.Clock.Now(), err
}

// presentForServer is present for a CSK. The server goes by its own clock, and it may be the KMS's that is wrong.
// So a date that the server has not accepted takes turns with the device's.
func (k *Keyring) presentForServer(ctx context.Context) (*keys.Material, time.Time, error) {
	material, now, err := k.present(ctx)
	k.mu.Lock()
	last := k.server.stamp
	k.mu.Unlock()
	if err != nil || !last.pending || !clock.Agree(last.now(), now) {
		return material, now, err
	}
	device := k.cfg.Clock.Device()
	if other := k.materialForCandidate(ctx, device); other != nil && !clock.Agree(device, now) {
		return other, device, nil
	}
	return material, now, nil
}

// counterTime returns the time from which a group stream's rollover counter starts, which no earlier run may have
// used. A device that loses the time starts each run from the same one, so it is the date that the server accepted.
func (k *Keyring) counterTime() time.Time {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.server.accepted.made.IsZero() {
		return k.cfg.Clock.Now()
	}
	return k.server.accepted.now()
}

// inTurn orders the candidates: from the one that the server last accepted, or from the one after the last tried.
func (s stamp) inTurn(candidates []time.Time) []time.Time {
	tried := s.now()
	first := slices.IndexFunc(candidates, func(at time.Time) bool { return clock.Agree(at, tried) })
	if s.pending {
		first++
	}
	first = max(first, 0)
	return slices.Concat(candidates[first:], candidates[:first])
}

// materialForCandidate returns the identity keys for a time that may be forged. It returns nil if there are none,
// or if their period is known to be over.
func (k *Keyring) materialForCandidate(ctx context.Context, at time.Time) *keys.Material {
	material := k.heldFor(at)
	if material == nil && k.cfg.AskTime == nil { // otherwise the KMS has just failed
		material, _ = k.material(ctx, func() time.Time { return at }) // the next candidate may do
	}
	if material == nil || !material.End().After(k.cfg.Clock.Passed()) {
		return nil
	}
	return material
}

// askTime has the KMS set the clock, and reports whether it has.
func (k *Keyring) askTime(ctx context.Context) bool {
	if k.cfg.AskTime == nil || isUnaided(ctx) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	if err := k.lock(ctx); err != nil {
		return false
	}
	defer k.unlock()
	if time.Now().Before(k.query.next) {
		return k.query.answered
	}
	if !k.cfg.AskTime(ctx) {
		k.query = timeQuery{next: time.Now().Add(pauseAfterFailure)}
		return false
	}
	k.query = timeQuery{answered: true, next: time.Now().Add(pauseAfterAnswer)}
	if len(k.held()) > 0 {
		k.save() // with the new time
	}
	return true
}
