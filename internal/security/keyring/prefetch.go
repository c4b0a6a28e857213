package keyring

import "context"

// Prefetch reads the stored identity keys, and asks the KMS if there are none. It is only a head start: whoever
// needs the keys asks again, and gets the error.
func (k *Keyring) Prefetch(ctx context.Context) {
	if k.loadOnce(ctx) == nil && len(k.held()) == 0 {
		_, _ = k.material(ctx, k.cfg.Clock.Now)
	}
}
