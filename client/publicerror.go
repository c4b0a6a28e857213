package client

import (
	"errors"
	"strings"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
)

// publicError makes an error of the layers below one that an app can test for. Every error passes through it
// on its way to the app.
func publicError(err error) error {
	_, isPublic := errors.AsType[*SetupError](err)
	if failure, ok := errors.AsType[*setup.Error](err); ok && !isPublic {
		return publicSetupError(err, failure)
	}
	return publicCause(err)
}

func publicCause(err error) error {
	if _, isPublic := errors.AsType[*SIPError](err); isPublic || err == nil {
		return err
	}
	if refusal, ok := errors.AsType[*sipcall.StatusError](err); ok {
		return publicRefusal(err, refusal)
	}
	if control, ok := errors.AsType[*userplane.ControlError](err); ok {
		return &ControlError{
			Outcome: control.Outcome, Cause: int(control.Cause.Code), Phrase: control.Cause.Phrase, Meaning: control.Meaning,
			offNetwork: control.OffNetwork,
		}
	}
	if missing, ok := errors.AsType[*emergency.PermissionError](err); ok {
		return &PermissionError{Permission: missing.Element, Document: missing.Document}
	}
	for _, pair := range [...]struct{ inner, public error }{
		{sipcall.ErrEnded, ErrCallEnded},
		{sipcall.ErrOffline, ErrOffline},
		{sipcall.ErrTooManyAffiliations, ErrTooManyAffiliations},
		{sipcall.ErrTimeout, ErrTimeout},
		{emergency.ErrNoAlert, ErrEmergencyState},
		{emergency.ErrNothingToCancel, ErrEmergencyState},
		{emergency.ErrInEmergency, ErrEmergencyState},
		{emergency.ErrEmergencyInProgress, ErrEmergencyState},
		{emergency.ErrPrivatePeril, ErrEmergencyState},
		{media.ErrBadFrame, ErrBadFrame},
		{media.ErrNotAgreed, ErrNoCommonMedia},
		{sdp.ErrProtection, ErrUnprotected},
		{sdp.ErrIncompatible, ErrNoCommonMedia},
	} {
		if errors.Is(err, pair.inner) {
			return also(err, pair.public)
		}
	}
	return err
}

// publicRefusal is publicError for an error that holds a SIP refusal.
func publicRefusal(err error, refusal *sipcall.StatusError) error {
	public := &SIPError{refusal.Method, refusal.Status, refusal.Reason, refusal.WarningCode, refusal.WarningText}
	causes := []error{public, err} // the refusal may be only the reason for another error
	switch code := refusal.WarningCode; {
	case code == 136, code == 139, code == 140: // a key or a signature was refused
		causes = append(causes, ErrUnprotected)
	case code == 102:
		causes = append(causes, ErrTooManyAffiliations)
	case refusal.Status == 488, refusal.Status == 606:
		causes = append(causes, ErrNoCommonMedia)
	}
	return &describedError{strings.Replace(err.Error(), refusal.Error(), public.Error(), 1), causes}
}

// also returns err, in its own words, as an error that is kind too.
func also(err, kind error) error { return &describedError{err.Error(), []error{kind, err}} }

type describedError struct {
	text   string
	causes []error
}

func (e *describedError) Error() string { return e.text }

func (e *describedError) Unwrap() []error { return e.causes }
