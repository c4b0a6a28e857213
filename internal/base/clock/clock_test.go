package clock

import (
	"testing"
	"testing/synctest"
	"time"
)

const year = 365 * 24 * time.Hour

// withDevice runs a test in which time.Now is right, and the device's clock is off by what the test sets.
func withDevice(t *testing.T, test func(t *testing.T, c *Clock, off *time.Duration)) {
	synctest.Test(t, func(t *testing.T) {
		c, off := New(), new(time.Duration)
		c.device = func() time.Time { return time.Now().Add(*off) }
		test(t, c, off)
	})
}

func wantOff(t *testing.T, what string, got time.Time, want time.Duration) {
	t.Helper()
	if off := time.Until(got); (off - want).Abs() > time.Second {
		t.Errorf("%s is off by %v, want %v", what, off, want)
	}
}

func TestSteppingTheDeviceDoesNotMoveAnAuthenticatedTime(t *testing.T) {
	withDevice(t, func(t *testing.T, c *Clock, off *time.Duration) {
		*off = -30 * year
		wantOff(t, "the time before any response", c.Now(), *off)
		c.Observe(Server, time.Now(), 0)
		for _, *off = range []time.Duration{0, year, -time.Hour} {
			time.Sleep(time.Hour)
			wantOff(t, "the time", c.Now(), 0)
			wantOff(t, "the device", time.Now().Add(c.DeviceError()), *off)
		}
	})
}

func TestALesserSourceOnlyGivesACandidate(t *testing.T) {
	for _, c := range []struct {
		known, lesser Source
		place         int
	}{{Unverified, Unverified, 0}, {Server, Unverified, 1}, {KMS, Server, 1}} {
		withDevice(t, func(t *testing.T, clock *Clock, _ *time.Duration) {
			clock.Observe(c.known, time.Now(), 0)
			clock.Observe(c.lesser, time.Now().Add(-time.Hour), 0)
			wantOff(t, "the time", clock.Now(), 0)
			wantOff(t, "the candidate", clock.Candidates()[c.place], -time.Hour)
		})
	}
}

func TestADelayedResponseDoesNotSetTheClockBack(t *testing.T) {
	withDevice(t, func(t *testing.T, c *Clock, _ *time.Duration) {
		c.Observe(KMS, time.Now().Add(-14*time.Second), 15*time.Second)
		wantOff(t, "the time", c.Now(), 0)
	})
}

func TestOnlyTheKMSSetsTheClockBeforeTheFloor(t *testing.T) {
	withDevice(t, func(t *testing.T, c *Clock, off *time.Duration) {
		*off = -30 * year
		c.SetFloor(time.Now().Add(-time.Hour))
		wantOff(t, "the time for an old certificate", c.CertificateTime(time.Now().Add(-year)), -time.Hour)
		wantOff(t, "the time for a new certificate", c.CertificateTime(time.Now()), 0)
		c.Observe(Server, time.Now().Add(-year), 0)
		wantOff(t, "the time after a server's", c.Now(), -time.Hour)
		c.Observe(KMS, time.Now().Add(-year), 0)
		wantOff(t, "the time after the KMS's", c.Now(), -year)
		wantOff(t, "the time for a certificate that is not valid yet", c.CertificateTime(time.Now()), -year)
	})
}
