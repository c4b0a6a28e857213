package client

import (
	"errors"
	"strings"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
)

// publicError makes an error of the layers below one that an app can test for.
func publicError(err error) error {
	if refusal, ok := errors.AsType[*sipcall.StatusError](err); ok {
		public := &SIPError{refusal.Method, refusal.Status, refusal.Reason, refusal.WarningCode, refusal.WarningText}
		text := strings.Replace(err.Error(), refusal.Error(), public.Error(), 1)
		if code := refusal.WarningCode; code == 136 || code == 139 || code == 140 { // a key or a signature was refused
			return &describedError{text, []error{public, ErrUnprotected}}
		}
		if refusal.Status == 488 || refusal.Status == 606 {
			return &describedError{text, []error{public, ErrNoCommonMedia}}
		}
		return &describedError{text, []error{public}}
	}
	if missing, ok := errors.AsType[*emergency.PermissionError](err); ok {
		return &PermissionError{Permission: missing.Element, Document: missing.Document}
	}
	for _, pair := range [...][2]error{
		{sipcall.ErrEnded, ErrCallEnded}, {sipcall.ErrOffline, ErrOffline}, {sipcall.ErrTimeout, ErrTimeout},
		{emergency.ErrNoAlert, ErrEmergencyState}, {emergency.ErrNothingToCancel, ErrEmergencyState}, {emergency.ErrInEmergency, ErrEmergencyState},
		{emergency.ErrEmergencyInProgress, ErrEmergencyState}, {emergency.ErrPrivatePeril, ErrEmergencyState},
		{media.ErrBadFrame, ErrBadFrame}, {media.ErrNotAgreed, ErrNoCommonMedia},
		{sdp.ErrProtection, ErrUnprotected}, {sdp.ErrIncompatible, ErrNoCommonMedia},
	} {
		if errors.Is(err, pair[0]) {
			return also(err, pair[1])
		}
	}
	return err
}

// also returns err, in its own words, as an error that is kind too.
func also(err, kind error) error { return &describedError{err.Error(), []error{kind, err}} }

type describedError struct {
	text   string
	causes []error
}

func (e *describedError) Error() string { return e.text }

func (e *describedError) Unwrap() []error { return e.causes }
