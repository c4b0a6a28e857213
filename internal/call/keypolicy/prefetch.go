package keypolicy

import "context"

// Prefetch gets the identity keys while the client registers, since its service authorisation needs them next.
func (p *Policy) Prefetch() {
	if !p.HasKeys() {
		return
	}
	wanted, stop := context.WithCancel(context.Background())
	p.stopPrefetch = stop
	p.cfg.Workers.Go(func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, workTimeout)
		defer cancel()
		defer context.AfterFunc(wanted, cancel)()
		p.keyring.Prefetch(ctx)
	})
}

// StopPrefetch is for a failure to get online. A request to the KMS that is stuck on a dead network would hold up
// the next attempt's.
func (p *Policy) StopPrefetch() {
	if p.stopPrefetch != nil {
		p.stopPrefetch()
	}
}
