package sipcall

// TokenChanged has the agent ask [Config.Token] soon, and not only at the end of a long back-off or of the last
// token's life. Calls are not affected.
func (a *Agent) TokenChanged() {
	if a.cfg.Token == nil || !a.cfg.Register {
		return
	}
	if a.online {
		a.fetchToken()
		return
	}
	a.failures = 0 // an attempt that is under way may still have the old token
	a.retrySoon()
}
