package web

import (
	"cmp"
	"errors"
	"io/fs"
	"net/http"

	"github.com/mcvideo/mcvideo/client"
)

// failure is an error as a page gets it. The page shows the reason, and keeps the error a click away.
type failure struct {
	Error  string `json:"error"`
	Reason string `json:"reason"`
}

func failureOf(err error) failure { return failureOr(err, "see the details") }

// failureOr takes the reason to give for an error of no known kind.
func failureOr(err error, otherwise string) failure {
	if err == nil {
		return failure{}
	}
	return failure{Error: err.Error(), Reason: cmp.Or(reasonFor(err), otherwise)}
}

// plainError is an error that is in the user's words already.
type plainError struct{ error }

func plainly(text string) error { return plainError{errors.New(text)} }

// reasonFor says what went wrong in the user's words, or returns "".
func reasonFor(err error) string {
	if plain, ok := errors.AsType[plainError](err); ok {
		return plain.Error()
	}
	if setup, ok := errors.AsType[*client.SetupError](err); ok {
		return reasonForStep(setup.Step)
	}
	if refusal, ok := errors.AsType[*client.SIPError](err); ok {
		return reasonForRefusal(refusal)
	}
	if control, ok := errors.AsType[*client.ControlError](err); ok {
		if control.Meaning == "" {
			return "it was " + control.Outcome
		}
		return "it was " + control.Outcome + ", as " + control.Meaning
	}
	if _, ok := errors.AsType[*client.PermissionError](err); ok {
		return "your permissions do not allow it"
	}
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok && (wrong.Field == "group" || wrong.Field == "user") {
		return "that is not a name or an address"
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return "a file could not be read or saved"
	}
	for _, known := range []struct {
		err    error
		reason string
	}{
		{client.ErrOffline, "you are offline"},
		{client.ErrNotStarted, "you are not online yet"},
		{client.ErrTimeout, "no answer came"},
		{client.ErrClosed, "mcvideo is closing"},
		{client.ErrTooManyCalls, "you are in too many calls"},
		{client.ErrTooManyAffiliations, "you are in too many groups"},
		{client.ErrCallEnded, "the call has ended"},
		{client.ErrCallState, "the call is not ready for that"},
		{client.ErrStreamEnded, "the video has ended"},
		{client.ErrInterrupted, "the call was interrupted"},
		{client.ErrEmergencyState, "the present state of emergency does not allow it"},
		{client.ErrNotStoodDown, "a part of your emergency still stands"},
		{client.ErrNoCommonMedia, "the two sides have no format in common"},
		{client.ErrUnprotected, "the call could not be encrypted"},
		{client.ErrBadFrame, "the video is damaged"},
		{client.ErrClock, "this computer's clock is wrong"},
		{client.ErrRefused, "the other user refused"},
	} {
		if errors.Is(err, known.err) {
			return known.reason
		}
	}
	return ""
}

func reasonForStep(step client.SetupStep) string {
	return cmp.Or(map[client.SetupStep]string{
		client.StepToken:              "you could not be logged in",
		client.StepAuthorisation:      "the server did not accept your login",
		client.StepRegistration:       "the server did not let you in",
		client.StepDNS:                "the server's name was not found",
		client.StepConnection:         "the server does not answer",
		client.StepTLS:                "no secure connection to the server could be made",
		client.StepSecurityAgreement:  "no secure connection to the server could be made",
		client.StepKeys:               "your keys for encryption could not be fetched",
		client.StepGroupKeys:          "a group's keys for encryption could not be opened",
		client.StepGroupDocuments:     "your groups' details could not be fetched",
		client.StepGroupsSubscribe:    "changes to your groups will not reach you",
		client.StepDocumentsSubscribe: "changes to your settings will not reach you",
	}[step], "your settings could not be fetched")
}

func reasonForRefusal(refusal *client.SIPError) string {
	const (
		warnedDeclined = 110 // TS 24.281 4.4
		unavailable    = 480
		busyHere       = 486
		notAcceptable  = 488
		busyEverywhere = 600
		declined       = 603
	)
	// The warnings that come with a 404 tell how the server searched, unless they name the group's kind of call.
	wrongKind := refusal.WarningCode == 117 || refusal.WarningCode == 118
	meaning := client.WarningMeaning(refusal.WarningCode)
	switch status := refusal.Status; {
	case status == http.StatusNotFound && !wrongKind:
		return "not online, or not known to the server. Check the name"
	case refusal.WarningCode == warnedDeclined, status == declined:
		return "they declined"
	case refusal.WarningCode == 146: // a user who is not logged in has no answer mode
		return "they are not online. Check the name, or try later"
	case meaning != "":
		return meaning
	case status == http.StatusForbidden:
		return "the server does not allow it"
	case status == http.StatusUnauthorized, status == http.StatusProxyAuthRequired:
		return "the server did not accept your login"
	case status == unavailable, status == http.StatusRequestTimeout:
		return "nobody answered"
	case status == busyHere, status == busyEverywhere:
		return "they are busy"
	case status == notAcceptable:
		return "the two sides have no format in common"
	case status/100 == 5:
		return "the server has a fault"
	}
	return "the server refused"
}
