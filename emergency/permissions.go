package emergency

import (
	"errors"
	"slices"
)

// Permissions is what the documents say of the user and of one request's group. A document that is
// not at hand forbids nothing: the server checks each request again.
type Permissions struct {
	Profile *Profile
	Group   *GroupRules
}

// Profile is the user profile's part (TS 24.484).
type Profile struct {
	EmergencyAlert, CancelEmergencyAlert         bool
	EmergencyGroupCall, CancelGroupEmergency     bool
	ImminentPerilCall, CancelImminentPeril       bool
	EmergencyPrivateCall, CancelPrivateEmergency bool
	PrivateCall, PrivateCallToAnyUser            bool
	AutomaticCommencement, ManualCommencement    bool
	ForceAutoAnswer, FailureRestriction          bool

	PrivateCallList []string // who may be called without PrivateCallToAnyUser

	// The one target that each kind of request may have (a dedicated group or a preconfigured
	// user), or "" if the user may choose.
	AlertGroup, EmergencyGroup, PerilGroup string
	AlertPeer, EmergencyPeer               string
}

// GroupRules is the group document's part (TS 24.481).
type GroupRules struct {
	EmergencyAlert, EmergencyCall, ImminentPerilCall bool
}

// Action is something that needs permission.
type Action uint8

// The actions. State's methods check the first seven themselves.
const (
	RaiseAlert Action = iota + 1
	CancelAlert
	EmergencyCall
	CancelEmergency
	PerilCall
	CancelPeril
	NormalCall
	AskAutomaticAnswer
	AskManualAnswer
	ForceAutomaticAnswer
	HideFailureReason
)

// ErrNotAuthorised is what every *PermissionError is to errors.Is.
var ErrNotAuthorised = errors.New("not authorised")

// PermissionError names the element that withholds a permission.
type PermissionError struct {
	Document string // "user profile" or "group document"
	Element  string
}

func (e *PermissionError) Error() string {
	return "not authorised by <" + e.Element + "> in the " + e.Document
}

// Unwrap returns ErrNotAuthorised.
func (e *PermissionError) Unwrap() error { return ErrNotAuthorised }

// rule is the form that all the checks take (TS 24.281 6.2.8.1.6, 6.2.8.1.7, 6.2.8.1.8, 6.2.8.1.10, 6.2.8.3.1).
// The profile must allow the action. If it fixes the target, the request must be for that one; if it does
// not, the group document must allow the action too.
type rule struct {
	allowed bool
	element string

	fixed        string
	fixedElement string

	groupForbids bool
	groupElement string
}

// Check returns a *PermissionError unless the user may do this to the target.
func (p Permissions) Check(action Action, target Target) error {
	if p.Profile == nil {
		return nil
	}
	r := p.Profile.rule(action, target)
	if p.Group != nil && !target.Private {
		r.groupForbids, r.groupElement = p.Group.forbids(action)
	}
	switch {
	case !r.allowed:
		return &PermissionError{Document: "user profile", Element: r.element}
	case r.fixed != "" && r.fixed != target.ID:
		return &PermissionError{Document: "user profile", Element: r.fixedElement}
	case r.fixed == "" && r.groupForbids:
		return &PermissionError{Document: "group document", Element: r.groupElement}
	}
	return nil
}

func (p *Profile) rule(action Action, target Target) rule {
	private := target.Private
	switch {
	case action == RaiseAlert && private:
		return needs(p.EmergencyAlert, "allow-activate-emergency-alert").onlyTo(p.AlertPeer, "PrivateEmergencyAlert")
	case action == RaiseAlert:
		return needs(p.EmergencyAlert, "allow-activate-emergency-alert").onlyTo(p.AlertGroup, "EmergencyAlert")
	case action == CancelAlert:
		return needs(p.CancelEmergencyAlert, "allow-cancel-emergency-alert")
	case action == EmergencyCall && private:
		return needs(p.EmergencyPrivateCall, "allow-emergency-private-call").onlyTo(p.EmergencyPeer, "MCVideoPrivateRecipient")
	case action == EmergencyCall:
		return needs(p.EmergencyGroupCall, "allow-emergency-group-call").onlyTo(p.EmergencyGroup, "EmergencyCall")
	case action == CancelEmergency && private:
		return needs(p.CancelPrivateEmergency, "allow-cancel-private-emergency-call")
	case action == CancelEmergency:
		return needs(p.CancelGroupEmergency, "allow-cancel-group-emergency")
	case action == PerilCall:
		return needs(p.ImminentPerilCall, "allow-imminent-peril-call").onlyTo(p.PerilGroup, "ImminentPerilCall")
	case action == CancelPeril:
		return needs(p.CancelImminentPeril, "allow-cancel-imminent-peril")
	case action == NormalCall && private && !p.PrivateCall:
		return needs(false, "allow-private-call")
	case action == NormalCall && private:
		return needs(p.PrivateCallToAnyUser || slices.Contains(p.PrivateCallList, target.ID), "allow-private-call-to-any-user")
	case action == AskAutomaticAnswer:
		return needs(p.AutomaticCommencement, "allow-automatic-commencement")
	case action == AskManualAnswer:
		return needs(p.ManualCommencement, "allow-manual-commencement")
	case action == ForceAutomaticAnswer:
		return needs(p.ForceAutoAnswer, "allow-force-auto-answer")
	case action == HideFailureReason:
		return needs(p.FailureRestriction, "allow-failure-restriction")
	}
	return rule{allowed: true}
}

func needs(allowed bool, element string) rule { return rule{allowed: allowed, element: element} }

// onlyTo adds the one target that the profile allows, if it names one.
func (r rule) onlyTo(fixed, element string) rule {
	r.fixed = fixed
	r.fixedElement = element
	return r
}

func (g *GroupRules) forbids(action Action) (forbidden bool, element string) {
	switch action {
	case RaiseAlert:
		return !g.EmergencyAlert, "mcvideo-allow-emergency-alert"
	case EmergencyCall:
		return !g.EmergencyCall, "mcvideo-allow-emergency-call"
	case PerilCall:
		return !g.ImminentPerilCall, "mcvideo-allow-imminent-peril-call"
	}
	return false, ""
}
