package mobile

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// The kinds of Failure. Those of the first list are the errors of the same names in package client. Later releases
// add kinds.
const (
	ErrAlertPending        = "alert-pending"
	ErrNotStoodDown        = "not-stood-down"
	ErrNotStarted          = "not-started"
	ErrClosed              = "closed"
	ErrOffline             = "offline"
	ErrTooManyCalls        = "too-many-calls"
	ErrTooManyAffiliations = "too-many-affiliations"
	ErrCallState           = "call-state"
	ErrEmergencyState      = "emergency-state"
	ErrBadFrame            = "bad-frame"
	ErrInterrupted         = "interrupted"
	ErrUnprotected         = "unprotected"
	ErrNoCommonMedia       = "no-common-media"
	ErrNotGranted          = "not-granted"
	ErrClock               = "clock"
	ErrRefused             = "refused"
	ErrStreamEnded         = "stream-ended"
	ErrAliasTaken          = "alias-taken"
	ErrAliasInactive       = "alias-inactive"
	ErrSecurityGateway     = "security-gateway"
	ErrCallEnded           = "call-ended"
	ErrTimeout             = "timeout" // the server gave no answer, or a timeoutMillis ran out

	ErrConfig     = "config"     // a wrong Setting or argument
	ErrPermission = "permission" // a Document forbids it, and nothing was sent
	ErrSIP        = "sip"        // a refusal in SIP
	ErrControl    = "control"    // the refusal or the withdrawal of a transmission or a reception
	ErrHTTP       = "http"       // a refusal in HTTP
	ErrSetup      = "setup"      // a Step of getting onto the network has failed
	ErrOther      = "other"
)

// Failure is an error in parts that a program can act on. The fields that do not apply are zero.
type Failure struct {
	// Kind is the Err constant that says most. A failure may be of other kinds too: see HasKind.
	Kind    string
	Message string

	// Step is the Step constant at which getting onto the network has failed.
	Step string
	// Setting is the field or the setter of Config to look at first, or the name of a wrong argument.
	Setting string

	// Method, Status and Reason are those of a refusal in SIP. For its Warning, see WarningMeaning.
	Method, Reason, WarningText string
	Status, Warning             int

	// HTTPStatus is that of a refusal in HTTP, and RetryAfterMillis the pause that it asks for.
	HTTPStatus       int
	RetryAfterMillis int64

	// Outcome is rejected, revoked, overridden or ended, for an ErrControl. Cause is the server's number, Phrase
	// its own words, and Meaning explains the number in English.
	Outcome, Phrase, Meaning string
	Cause                    int

	// Permission is the element of a Document that forbids the request.
	Permission, Document string

	kinds []string
}

// HasKind reports whether the failure is of a kind, whether or not that is its Kind. A nil Failure is of none.
func (f *Failure) HasKind(kind string) bool { return f != nil && slices.Contains(f.kinds, kind) }

// FailureOf takes apart an error, or in Java an exception, that a method of this package has given. It returns nil
// for none.
func FailureOf(err error) *Failure {
	if err == nil {
		return nil
	}
	f := &Failure{Message: err.Error(), kinds: sentinelsIn(err)}
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		f.kinds = append(f.kinds, ErrConfig)
		f.Setting = settingName(wrong.Field)
	}
	if missing, ok := errors.AsType[*client.PermissionError](err); ok {
		f.kinds = append(f.kinds, ErrPermission)
		f.Permission, f.Document = missing.Permission, missing.Document
	}
	if refusal, ok := errors.AsType[*client.SIPError](err); ok {
		f.kinds = append(f.kinds, ErrSIP)
		f.Method, f.Status, f.Reason = refusal.Method, refusal.Status, refusal.Reason
		f.Warning, f.WarningText = refusal.WarningCode, refusal.WarningText
	}
	if refusal, ok := errors.AsType[*client.ControlError](err); ok {
		f.kinds = append(f.kinds, ErrControl)
		f.Outcome, f.Cause, f.Phrase, f.Meaning = refusal.Outcome, refusal.Cause, refusal.Phrase, refusal.Meaning
	}
	if refusal, ok := errors.AsType[*client.HTTPError](err); ok {
		f.kinds = append(f.kinds, ErrHTTP)
		f.HTTPStatus, f.RetryAfterMillis = refusal.Status, refusal.RetryAfter.Milliseconds()
	}
	if failed, ok := errors.AsType[*client.SetupError](err); ok {
		f.kinds = append(f.kinds, ErrSetup)
		f.Step, f.Setting = string(failed.Step), settingName(failed.Field)
	}
	if len(f.kinds) == 0 {
		f.kinds = []string{ErrOther}
	}
	f.Kind = f.kinds[0]
	return f
}

// sentinelsIn lists the kinds of the client's error values that err holds. An outcome comes before what may cause it.
func sentinelsIn(err error) (kinds []string) {
	for _, sentinel := range [...]struct {
		kind string
		err  error
	}{
		{ErrAlertPending, client.ErrAlertPending},
		{ErrNotStoodDown, client.ErrNotStoodDown},
		{ErrNotStarted, client.ErrNotStarted},
		{ErrClosed, client.ErrClosed},
		{ErrOffline, client.ErrOffline},
		{ErrTooManyCalls, client.ErrTooManyCalls},
		{ErrTooManyAffiliations, client.ErrTooManyAffiliations},
		{ErrCallState, client.ErrCallState},
		{ErrEmergencyState, client.ErrEmergencyState},
		{ErrBadFrame, client.ErrBadFrame},
		{ErrInterrupted, client.ErrInterrupted},
		{ErrUnprotected, client.ErrUnprotected},
		{ErrNoCommonMedia, client.ErrNoCommonMedia},
		{ErrNotGranted, client.ErrNotGranted},
		{ErrClock, client.ErrClock},
		{ErrRefused, client.ErrRefused},
		{ErrStreamEnded, client.ErrStreamEnded},
		{ErrAliasTaken, client.ErrAliasTaken},
		{ErrAliasInactive, client.ErrAliasInactive},
		{ErrSecurityGateway, client.ErrSecurityGateway},
		{ErrCallEnded, client.ErrCallEnded},
		{ErrTimeout, client.ErrTimeout},
		{ErrTimeout, context.DeadlineExceeded},
	} {
		if errors.Is(err, sentinel.err) {
			kinds = append(kinds, sentinel.kind)
		}
	}
	return kinds
}

// settingName turns a field of package client's Config, such as "Documents.PSI", into that of ours. It leaves the
// name of an argument as it is.
func settingName(field string) string {
	switch field {
	case "TLS":
		return "RootCertificates"
	case "TLS.Certificates":
		return "SetClientCertificate"
	case "Media.Video", "Media.Audio":
		return strings.TrimPrefix(field, "Media.") + "Codec"
	case "Media.Profiles":
		return "VideoProfiles"
	case "Documents.Groups":
		return "AddGroupDocument"
	case "OffNetwork.Groups":
		return "AddOffNetworkGroup"
	case "OffNetwork.Timers":
		return "SetOffNetworkTimer"
	case "OffNetwork.Counters":
		return "SetOffNetworkCounter"
	case "SecurityAgreement.Mechanism":
		return "SecurityAgreement"
	}
	last := field[strings.LastIndex(field, ".")+1:]
	config := reflect.TypeFor[*Config]()
	for _, name := range []string{strings.ReplaceAll(field, ".", ""), last, last + "Millis", "Set" + last, "Add" + last} {
		_, isField := config.Elem().FieldByName(name)
		if isField || isSetter(name) {
			return name
		}
	}
	return field
}

// isSetter spells the names out, since looking a method up by reflection makes the linker keep every method.
func isSetter(name string) bool {
	return slices.Contains([]string{
		"SetPassword", "SetToken", "SetHTTPProxyCredentials", "SetProfileIndex", "SetTransportKey", "SetIntegrityKey",
		"SetSignalling", "AddGroupKeys",
	}, name)
}

// Failure returns why the call ended. It is nil until then, and if a user ended it.
func (c *Call) Failure() *Failure { return FailureOf(c.call.Err()) }

// Failure returns why the transmission is over. It is nil until then, and if the app ended it.
func (t *Transmission) Failure() *Failure { return FailureOf(t.transmission.Err()) }

// Failure returns why the reception is over. It is nil until then, and if the app or the sender ended it.
func (r *Reception) Failure() *Failure { return FailureOf(r.reception.Err()) }
