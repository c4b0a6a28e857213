package keyring

import (
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/mikey"
)

func TestAForgedDateReplaysNoMessageAndRevivesNoKey(t *testing.T) {
	withGroupServer(t, func(s groupServer) {
		then := time.Now()
		old := must(keys.Seal(keys.New(keys.PCK), must(s.kms.Issue(server, then))(s), user, then))(s)
		expired := keys.New(keys.GMK)
		expired.Expiry = then.Add(time.Minute)
		if err := s.publish(server, expired); err != nil {
			s.Fatal(err)
		}
		time.Sleep(time.Hour)
		s.ring.cfg.Clock.Observe(clock.Unverified, then, 0)
		_, replayErr := s.ring.OpenPrivateKey(s.Context(), old, server)
		_, keyErr := s.ring.GroupCipher(fire, nil)
		if !errors.Is(replayErr, keys.ErrStale) || !errors.Is(keyErr, ErrNoGroupKey) {
			s.Errorf("errors %v and %v", replayErr, keyErr)
		}
	})
}

func TestAForgedDateSealsNothingInAPeriodThatIsOver(t *testing.T) {
	withGroupServer(t, func(s groupServer) {
		s.ring.cfg.Clock.SetFloor(time.Now())
		s.ring.cfg.Clock.Observe(clock.Unverified, time.Now().Add(-2*period), 0)
		_, message, err := s.ring.NewPrivateKey(s.Context(), server)
		if date := must(mikey.Parse(must(message, err)(s)))(s).Time; !date.Equal(time.Now()) {
			s.Errorf("the message is dated %v", date)
		}
	})
}

func TestAKeyThatLeftItsDocumentStaysOutWhenTheClockIsSetBack(t *testing.T) {
	withGroupServer(t, func(s groupServer) {
		first, second := keys.New(keys.GMK), keys.New(keys.GMK)
		s.ring.cfg.Clock.Observe(clock.KMS, time.Now().Add(time.Hour), 0)
		err := errors.Join(s.publish(server, first), s.publish(server, second))
		second.Revoked = true
		time.Sleep(time.Minute)
		s.ring.cfg.Clock.Observe(clock.KMS, time.Now(), 0)
		err = errors.Join(err, s.publish(server, second))
		if _, keyErr := s.ring.GroupCipher(fire, nil); err != nil || !errors.Is(keyErr, ErrNoGroupKey) {
			s.Errorf("errors %v and %v", err, keyErr)
		}
	})
}

func TestKeysOfAClockThatRanAheadMakeRoomForThePresentOnes(t *testing.T) {
	withGroupServer(t, func(s groupServer) {
		for i := range time.Duration(periodsKept) {
			s.ring.hold(must(s.kms.Issue(user, time.Now().Add((10+i)*period)))(s))
		}
		s.ring.cfg.Clock.Observe(clock.KMS, time.Now(), 0)
		must(s.ring.Renew(s.Context()))(s)
		if s.ring.heldFor(time.Now()) == nil {
			s.Error("the present period's keys were not kept")
		}
	})
}
