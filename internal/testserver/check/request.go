// Package check holds what an MCVideo server checks in one request, with no regard to its state.
// Both test servers call it.
package check

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Failure is a check that failed, and the response that it calls for. A check that passes returns nil.
type Failure struct {
	Status  int
	Warning string // a number and a text (TS 24.281 4.4), if the clause gives one
	Cause   string // for a log or a verdict
}

func (f *Failure) String() string { return fmt.Sprintf("%s (%d)", f.Cause, f.Status) }

func forbidden(cause string) *Failure { return &Failure{Status: 403, Cause: cause} }

// Request checks the headers and the mcvideo-info of an INVITE, MESSAGE, PUBLISH or SUBSCRIBE outside a dialog.
// info is that body in the clear, or zero if there is none. A subscription to documents is not MCVideo's
// request, and passes.
//
// Where a clause only says which requests it applies to, no procedure serves any other, which gets 403.
func Request(m *message.Message, info xmlbody.Info) *Failure {
	event, _ := message.Split(m.Get("Event"))
	switch {
	case m.Method == "INVITE":
		return invite(m, info)
	case m.Method == "MESSAGE" && info.Alert != xmlbody.Absent:
		return AcceptContactICSI(m)
	case m.Method == "PUBLISH" && event == "poc-settings":
		return settings(m, info)
	case m.Method == "PUBLISH" && event == "presence" && len(m.Body) == 0: // a refresh or a removal (RFC 3903 4)
		return service(m)
	case m.Method == "PUBLISH" && event == "presence":
		return Addressed(m, info) // TS 24.281 8.2.2.2.3
	case m.Method == "SUBSCRIBE" && (event == "presence" || event == "conference" || event == "poc-settings"):
		return Addressed(m, info) // TS 24.281 7.3.6.1, 8.2.2.2.4, 9.2.3.3
	}
	return nil
}

// invite checks the feature tags of a group call (TS 24.281 9.2.1.4.2, 9.2.1.4.5.1, 9.2.2.4.1.1, 22.4.2.2). Only a
// server is a focus (6.3.1.1).
func invite(m *message.Message, info xmlbody.Info) *Failure {
	if _, isFocus := m.Contact().Params.Get("isfocus"); isFocus {
		return forbidden("the Contact has isfocus")
	}
	if !isGroupCall(info.SessionType) && info.SessionType != xmlbody.SessionAdHoc {
		return nil
	}
	hasTag := func(value string) bool {
		_, params := message.Split(value)
		_, has := params.Get("+g.3gpp.mcvideo")
		return has
	}
	if !slices.ContainsFunc(m.List("Accept-Contact"), hasTag) {
		return forbidden("no Accept-Contact has g.3gpp.mcvideo")
	}
	return AcceptContactICSI(m)
}

func isGroupCall(sessionType string) bool {
	return sessionType == xmlbody.SessionChat || sessionType == xmlbody.SessionPrearranged
}

// AcceptContactICSI checks that an Accept-Contact names the MCVideo service (TS 24.281 11.2.3.1).
func AcceptContactICSI(m *message.Message) *Failure {
	for _, value := range m.List("Accept-Contact") {
		_, params := message.Split(value)
		services, err := url.PathUnescape(message.Unquote(params.Value("+g.3gpp.icsi-ref")))
		if err == nil && slices.Contains(strings.Split(services, ","), dialog.ICSI) {
			return nil
		}
	}
	return forbidden("no Accept-Contact has MCVideo's ICSI")
}

// settings checks that published settings say whose they are (TS 24.281 7.3.3, 7.3.4).
func settings(m *message.Message, info xmlbody.Info) *Failure {
	expires, stated := m.Number("Expires")
	removes := stated && expires == 0
	switch {
	case removes || len(m.Body) == 0:
		return nil
	case info.ClientID == "":
		return forbidden("the settings come without mcvideo-client-id")
	case info.AccessToken == "" && info.RequestURI == "":
		return forbidden("the settings come with neither mcvideo-access-token nor mcvideo-request-uri")
	}
	return nil
}

// Addressed checks that a request names the service, and the user or the group that it is about.
func Addressed(m *message.Message, info xmlbody.Info) *Failure {
	if info.RequestURI == "" {
		return forbidden("there is no mcvideo-request-uri")
	}
	return service(m)
}

// service looks for the ICSI, which a SIP core turns from a preferred into an asserted one (RFC 6050).
func service(m *message.Message) *Failure {
	if m.Lists("P-Preferred-Service", dialog.ICSI) || m.Lists("P-Asserted-Service", dialog.ICSI) {
		return nil
	}
	return forbidden("neither P-Preferred-Service nor P-Asserted-Service has MCVideo's ICSI")
}

// Indications checks that the indications of an INVITE or a re-INVITE may stand together (TS 24.281 6.3.3.1.16).
// The steps for a group call ask for this if there is an emergency-ind or an imminentperil-ind, those for a
// private call if there is an emergency-ind, and those for other calls never.
func Indications(sessionType string, asked xmlbody.Info) *Failure {
	privateEmergency := sessionType == xmlbody.SessionPrivate && asked.Emergency != xmlbody.Absent
	if !isGroupCall(sessionType) && !privateEmergency {
		return nil
	}
	var cause string
	switch {
	case asked.Emergency == xmlbody.True && asked.Alert == xmlbody.Absent:
		cause = "emergency-ind is true without alert-ind"
	case asked.ImminentPeril != xmlbody.Absent && (asked.Emergency != xmlbody.Absent || asked.Alert != xmlbody.Absent):
		cause = "imminentperil-ind is not alone"
	default:
		return nil
	}
	return &Failure{Status: 403, Warning: "150 invalid combinations of data received in MIME body", Cause: cause}
}
