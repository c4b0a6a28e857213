package keypolicy

import (
	"context"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/security/keys"
)

// onServerTime is called, from any goroutine, after each time that a server has given.
func (p *Policy) onServerTime(moved bool) {
	if ahead := p.cfg.Clock.DeviceError(); ahead != 0 {
		p.clockReport.Do(func() { p.cfg.OnError(wrongClock(ahead)) })
	}
	if moved {
		p.cfg.Loop.Post(p.renewNow)
	}
}

func wrongClock(ahead time.Duration) error {
	side := "ahead of"
	if ahead < 0 {
		side = "behind"
	}
	return fmt.Errorf("%w: it is %v %s the server's", callerr.ErrClock, ahead.Abs().Round(time.Second), side)
}

// renewNow brings the next renewal forward, since its timer was set by another time.
func (p *Policy) renewNow() {
	if p.renewal.Running() {
		p.renewal.Reset(0)
	}
}

// kms returns the way to the KMS, whose responses set the clock.
func (p *Policy) kms() keys.Provisioner {
	return keys.Provisioner{
		URL: p.cfg.KMS, HTTP: p.cfg.HTTP.HTTP,
		OnTime: func(date time.Time, roundTrip time.Duration) { p.cfg.Clock.Observe(clock.KMS, date, roundTrip) },
	}
}

// askKMSForTime reports whether the KMS has told the time. Its refusal tells it too, so no token is needed.
func (p *Policy) askKMSForTime(ctx context.Context) bool {
	token, _ := p.cfg.Token(ctx)
	defer p.cfg.HTTP.CloseIdle()
	return p.kms().AskTime(ctx, string(token))
}
