package emergency

// The server's refusal ends an alert there. This file keeps what the user wants of it all the same, for a caller
// that has another way to send it. No clause stands behind it.

// KeepRefusedAlerts has the user's alert to a group stay wanted after the server's refusal, if keeps says so of
// that group. Its state is then [NoAlert], but it holds MVES and is in [State.Durable] until the user cancels or
// forgets it, of which the server is not told. It is sent again after a restart of either side.
func (s *State) KeepRefusedAlerts(keeps func(group string) bool) { s.keepsRefused = keeps }

func (s *State) keepRefusedAlert(t *targetState) {
	keeps := s.keepsRefused != nil && !t.target.Private && s.keepsRefused(t.target.ID)
	if keeps {
		t.delivery.move(kept)
	}
}

func (t *targetState) hasRefusedAlert() bool { return t.delivery.state == refused }

// wantsAlert reports whether the user has raised an alert to the target, and not cancelled it.
func (t *targetState) wantsAlert() bool { return t.alert.outstanding() || t.hasRefusedAlert() }

// cancelRefusedAlert ends such an alert without a request, which a server that refuses the user might refuse too.
func (s *State) cancelRefusedAlert(t *targetState) {
	t.delivery.move(cancelAsked) // so that an earlier attempt which gets through late is cancelled
	s.notify(Notice{Kind: OwnAlertCancelled, Target: t.target})
}
