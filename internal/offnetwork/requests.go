package offnetwork

import (
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

const (
	// These bound the private calls that are kept, and apart from them the requests for a push. Each is kept for TFP7
	// after its end, so they bound the rate of events too. One more gets no response.
	maxRequests          = 64
	maxRequestsPerDevice = 8

	// maxQuestions bounds what the app is being asked, so that the link leaves it room for the server's questions.
	maxQuestions = 8
)

// takesAnother reports whether there is room for a device's request beside those that are kept.
func takesAnother[R interface{ device() netip.Addr }](kept []R, from netip.Addr) bool {
	fromThere := 0
	for _, request := range kept {
		if sameDevice(request.device(), from) {
			fromThere++
		}
	}
	return len(kept) < maxRequests && fromThere < maxRequestsPerDevice
}

// askConsent asks the app whether a user may start the camera. The answer is no, at once, past the limit, and for an
// app that has not asked for these questions: its policy may trust a name, as it can on the network.
func (m *Manager) askConsent(request call.NearbyRequest, then func(allowed bool)) {
	if !m.settings.AskConsent {
		m.host.Logger.Info("refused an off-network request for the camera, as AskConsent is not set", "from", request.From)
		then(false)
		return
	}
	if m.questions == maxQuestions {
		then(false)
		return
	}
	m.questions++
	m.host.Listener.AskNearby(request, func(allowed bool) {
		m.questions--
		then(allowed)
	})
}

// askForRoom tells the app of a call that is over its limit, and goes on when it has had its say.
func (m *Manager) askForRoom(kind callkind.Kind, caller string, then func()) {
	if m.questions == maxQuestions {
		then()
		return
	}
	m.questions++
	m.host.Listener.OnCallLimit(kind, "", caller, func() {
		m.questions--
		then()
	})
}
