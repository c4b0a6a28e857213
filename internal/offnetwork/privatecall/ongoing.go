package privatecall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func (m *Machine) establish(now time.Time, messages ...monp.Message) Output {
	m.timer = now.Add(m.cfg.TFP5)
	m.silence = now.Add(MaxSilence)
	return Output{Send: messages, Notice: Established}
}

// MediaHeard says that RTP or RTCP has come from the peer. That stands for the acknowledgement of our accept
// (10.3.2.4.3.4), and later shows that the peer is still there.
func (m *Machine) MediaHeard(now time.Time) Output {
	before := m.state
	if !m.fire(gotMedia) {
		return Output{}
	}
	if before == accepted {
		return m.establish(now)
	}
	m.silence = now.Add(MaxSilence)
	return Output{}
}

// Release cancels or ends the call (10.3.2.4.2.9, 10.3.2.4.5.1).
func (m *Machine) Release(now time.Time) Output {
	if !m.fire(userReleases) {
		return Output{}
	}
	m.silence = time.Time{}
	return m.sendFirst(now, m.message(monp.PrivateCallRelease), m.cfg.TFP3)
}

// onTFP3 is 10.3.2.4.5.2 and 10.3.2.4.5.3.
func (m *Machine) onTFP3(now time.Time) Output {
	if m.copies < m.cfg.CFP3 {
		return m.sendAgain(now, m.cfg.TFP3)
	}
	m.fire(lastExpiry)
	return m.end(now, Left)
}

// onRelease is 10.3.2.4.4.8 and 10.3.2.4.5.4. A release that crosses ours stands for its acknowledgement.
func (m *Machine) onRelease(now time.Time) Output {
	before := m.state
	if !m.fire(gotRelease) {
		return Output{}
	}
	cause := Released
	switch before {
	case screening, ringing, answering:
		cause = Cancelled
	case Releasing:
		cause = Left
	case Ignoring, refused:
		cause = Nothing
	}
	return m.end(now, cause, m.message(monp.PrivateCallReleaseAck))
}

// onReleaseAck is 10.3.2.4.5.5.
func (m *Machine) onReleaseAck(now time.Time) Output {
	if !m.fire(gotReleaseAck) {
		return Output{}
	}
	return m.end(now, Left)
}

// giveUp ends the call at a timer's expiry. The clauses send nothing, but a peer that can still hear us would go on
// ringing or filming, so it gets one release.
func (m *Machine) giveUp(now time.Time, cause Notice) Output {
	return m.end(now, cause, m.message(monp.PrivateCallRelease))
}

// end starts TFP7.
func (m *Machine) end(now time.Time, cause Notice, messages ...monp.Message) Output {
	m.timer = now.Add(m.cfg.TFP7)
	m.silence = time.Time{}
	return Output{Send: messages, Notice: cause}
}
