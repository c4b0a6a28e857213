//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// codedError is a failure of the binding itself.
type codedError struct {
	code C.mcv_result
	text string
}

func (e *codedError) Error() string { return e.text }

func badArgument(name, format string, args ...any) error {
	return &codedError{C.MCV_ERR_ARGUMENT, name + ": " + fmt.Sprintf(format, args...)}
}

func null(name string) error { return badArgument(name, "want a pointer, not NULL") }

func nothingYet() error { return &codedError{C.MCV_ERR_AGAIN, "nothing came within the timeout"} }

// waited tells the end of the app's own timeout from a request that has failed for good.
func waited(err error) error {
	if err == context.DeadlineExceeded { //nolint:errorlint // one that is wrapped is the cause of a failure
		return nothingYet()
	}
	return err
}

// answered is waited for a request that is over all the same.
func answered(err error) error {
	if err == context.DeadlineExceeded { //nolint:errorlint // as in waited
		return &codedError{C.MCV_ERR_TIMEOUT, "the server did not answer within the timeout"}
	}
	return err
}

func doneInTime(done bool) error {
	if !done {
		return nothingYet()
	}
	return nil
}

// enter runs the body of an exported function. A panic must stop here, as it would end the app's process.
func enter(body func() error) (result C.mcv_result) {
	defer func() {
		if cause := recover(); cause != nil {
			result = report(&codedError{C.MCV_ERR_INTERNAL, fmt.Sprint("internal error: ", cause)})
		}
	}()
	return report(body())
}

// report keeps an error's text for mcv_last_error. An exported function stays on its caller's thread.
func report(err error) C.mcv_result {
	if err == nil {
		return C.MCV_OK
	}
	putError(C.last_error_buffer(), printable(err.Error()))
	if coded, ok := errors.AsType[*codedError](err); ok {
		return coded.code
	}
	return codeOf(mobile.FailureOf(err))
}

// putError fills a buffer from last_error_buffer.
func putError(start *C.char, text string) {
	if start == nil {
		return
	}
	buffer := unsafe.Slice((*byte)(unsafe.Pointer(start)), C.last_error_size)
	if len(text) >= len(buffer) {
		text = strings.ToValidUTF8(text[:len(buffer)-1], "")
	}
	copy(buffer, text+"\x00")
}

// codeOf returns the first code that fits, so the more telling ones come first.
func codeOf(failure *mobile.Failure) C.mcv_result {
	if failure == nil {
		return C.MCV_OK
	}
	for _, pair := range [...]struct {
		kind string
		code C.mcv_result
	}{
		{mobile.ErrNotStoodDown, C.MCV_ERR_NOT_STOOD_DOWN},
		{mobile.ErrAlertPending, C.MCV_ERR_ALERT_PENDING},
		{mobile.ErrAliasTaken, C.MCV_ERR_ALIAS_TAKEN},
		{mobile.ErrAliasInactive, C.MCV_ERR_ALIAS_INACTIVE},
		{mobile.ErrSecurityGateway, C.MCV_ERR_SECURITY_GATEWAY},
		{mobile.ErrConfig, C.MCV_ERR_ARGUMENT},
		{mobile.ErrPermission, C.MCV_ERR_FORBIDDEN},
		{mobile.ErrClosed, C.MCV_ERR_CLOSED},
		{mobile.ErrNotStarted, C.MCV_ERR_NOT_STARTED},
		{mobile.ErrUnprotected, C.MCV_ERR_UNPROTECTED},
		{mobile.ErrNoCommonMedia, C.MCV_ERR_NO_MEDIA},
		{mobile.ErrTooManyCalls, C.MCV_ERR_LIMIT},
		{mobile.ErrTooManyAffiliations, C.MCV_ERR_LIMIT},
		{mobile.ErrNotGranted, C.MCV_ERR_NOT_GRANTED},
		{mobile.ErrBadFrame, C.MCV_ERR_BAD_FRAME},
		{mobile.ErrInterrupted, C.MCV_ERR_INTERRUPTED},
		{mobile.ErrClock, C.MCV_ERR_CLOCK},
		{mobile.ErrCallState, C.MCV_ERR_STATE},
		{mobile.ErrEmergencyState, C.MCV_ERR_STATE},
		{mobile.ErrSIP, C.MCV_ERR_REFUSED},
		{mobile.ErrControl, C.MCV_ERR_REFUSED},
		{mobile.ErrHTTP, C.MCV_ERR_REFUSED},
		{mobile.ErrRefused, C.MCV_ERR_REFUSED},
		{mobile.ErrOffline, C.MCV_ERR_OFFLINE},
		{mobile.ErrTimeout, C.MCV_ERR_TIMEOUT},
		{mobile.ErrCallEnded, C.MCV_ERR_ENDED},
		{mobile.ErrStreamEnded, C.MCV_ERR_ENDED},
	} {
		if failure.HasKind(pair.kind) {
			return pair.code
		}
	}
	return C.MCV_ERR_FAILED
}

func (b *block) failure(f *mobile.Failure) *C.mcv_failure {
	if f == nil {
		return nil
	}
	return put(b, C.mcv_failure{
		code: codeOf(f), message: b.text(f.Message), step: b.text(f.Step), setting: b.text(settingName(f.Setting)),
		method: b.text(f.Method), status: C.int(f.Status), reason: b.text(f.Reason),
		warning: C.int(f.Warning), warning_text: b.text(f.WarningText),
		http_status: C.int(f.HTTPStatus), retry_after_ms: C.int64_t(f.RetryAfterMillis),
		outcome: b.text(f.Outcome), cause: C.int(f.Cause), phrase: b.text(f.Phrase),
		meaning:    b.text(cmp.Or(f.Meaning, mobile.WarningMeaning(f.Warning))),
		permission: b.text(f.Permission), document: b.text(f.Document),
	})
}
