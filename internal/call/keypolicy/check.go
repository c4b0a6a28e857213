package keypolicy

import (
	"context"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/setup"
)

// CheckKeys gets the user's identity keys unless they are held, and calls done on the loop.
func (p *Policy) CheckKeys(done func([]setup.Finding)) {
	if !p.HasKeys() {
		done(nil)
		return
	}
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		_, err := p.keyring.Renew(ctx)
		finding := setup.Finding{Step: setup.Keys, Place: p.cfg.KMS, Err: setup.Blame(setup.Keys, "Security.KMS", err)}
		return func() { done([]setup.Finding{finding}) }
	})
}

// CheckClear finds the groups whose calls would fail because the client has no source of keys.
func (p *Policy) CheckClear() (findings []setup.Finding) {
	if p.HasKeys() {
		return nil
	}
	for _, group := range p.cfg.Documents.Groups() {
		if err := p.checkClear(emergency.Target{ID: group}); err != nil {
			findings = append(findings, setup.Finding{Step: setup.GroupKeys, Subject: group, Err: setup.Blame(setup.GroupKeys, "Security.KMS", err)})
		}
	}
	return findings
}
