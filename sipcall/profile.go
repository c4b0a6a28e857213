package sipcall

// Profile is what the agent's procedures need of the selected MCVideo user profile (TS 24.484 9.3).
type Profile struct {
	// Index is its user-profile-index, by which the service settings name it (TS 24.281 7.2.2).
	Index uint8
	// MaxAffiliations is the limit N2, or 0 if there is none.
	MaxAffiliations int
	// ImplicitAffiliations are the groups that the user is affiliated to without asking, until leaving them.
	ImplicitAffiliations []string
}

// selectedProfile is the profile in force. Its zero value stands for none.
type selectedProfile struct {
	Profile
	known bool
}

// SetProfile gives the agent the user profile, before [Agent.Start] or whenever it may have changed. The agent
// tells the server what that does not know yet. Without a profile, the server goes by the pre-selected one.
func (a *Agent) SetProfile(profile Profile) {
	groups := profile.ImplicitAffiliations
	profile.ImplicitAffiliations = canonical(groups[:min(len(groups), MaxAffiliations)])
	added := without(profile.ImplicitAffiliations, a.profile.ImplicitAffiliations)
	a.profile = selectedProfile{Profile: profile, known: true}
	a.publishProfileIndex()
	a.affiliateImplicitly(added)
}

// ClearProfile says that the server has deleted the user profile, so that the settings no longer name it.
func (a *Agent) ClearProfile() {
	a.profile = selectedProfile{}
	z := &a.authorisation
	wasNamed := z.profileIndex != nil
	z.profileIndex = nil
	if wasNamed && a.cfg.Register && a.online {
		z.publish()
	}
}

func (p *selectedProfile) affiliationLimit() int {
	if p.MaxAffiliations <= 0 {
		return MaxAffiliations
	}
	return min(p.MaxAffiliations, MaxAffiliations)
}
