package call

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/call/callerr"
)

// shutdown is a manager's orderly end.
type shutdown struct {
	// loggedOff is told when the server has answered. It is nil once logging off has begun, or is given up.
	loggedOff func()
}

// Leave hangs up every call, lets pending alerts be answered, and logs off. A second call does nothing.
func (m *Manager) Leave(loggedOff func()) {
	if m.Leaving() {
		return
	}
	m.shutdown = &shutdown{}
	for _, c := range m.Calls() {
		c.Hangup(nil)
	}
	m.offNetwork.Leave()
	m.shutdown.loggedOff = loggedOff // only now, so that every BYE goes before the registration does
	m.logOffIfQuiet()
}

// Leaving reports whether Leave has been called.
func (m *Manager) Leaving() bool { return m.shutdown != nil }

// logOffIfQuiet goes on with a shutdown once no call or alert waits for the server.
func (m *Manager) logOffIfQuiet() {
	if !m.Leaving() || m.shutdown.loggedOff == nil {
		return
	}
	alertsWait := m.started && m.hasServer && (len(m.unansweredAlerts()) > 0 || m.emergency.Cancelling())
	if len(m.calls) > 0 || alertsWait || !m.offNetwork.Idle() {
		return
	}
	loggedOff := m.shutdown.loggedOff
	m.shutdown.loggedOff = nil
	m.agent.LogOff(loggedOff)
}

// Close ends whatever is left after Leave, without a word to the server.
func (m *Manager) Close() {
	m.shutdown.loggedOff = nil
	m.agent.Close()
	m.offNetwork.Close()
	m.abandonWaits(callerr.ErrClosed)
	for len(m.selection.pending) > 0 {
		m.selection.settle(m.selection.pending[0], callerr.ErrClosed)
	}
	m.workers.Stop()
}

// Wait returns when the goroutines of a closed manager have ended, and its last saves are done. Call it after the loop.
func (m *Manager) Wait() {
	m.agent.Wait()
	m.workers.Wait()
	m.http.Close()
	deadline := time.Now().Add(flushTimeout)
	m.state.close(deadline)
	m.reportLostEnds()
	m.reportLapsingAlerts()
	m.keys.Close(deadline)
}
