package schemacheck

import (
	"fmt"
	"strings"
	"testing"
)

// recorder keeps a test's failures.
type recorder struct {
	testing.TB
	failures strings.Builder
}

func (r *recorder) Error(args ...any)                 { fmt.Fprintln(&r.failures, args...) }
func (r *recorder) Errorf(format string, args ...any) { fmt.Fprintf(&r.failures, format, args...) }

// The space in a start tag hides that body from the exception, and so shows that the schema still makes it necessary.
func TestOnlyTheRequestTypeOfAnAliasStatusIsExcused(t *testing.T) {
	for extension, cause := range map[string]string{
		`<request-type>functional-alias-status-determination</request-type>`:                            "",
		`<request-type >functional-alias-status-determination</request-type>`:                           "enumeration",
		`<request-type>functional-alias-status-determinations</request-type>`:                           "enumeration",
		`<request-type>functional-alias-status-determination</request-type><req-type><odd/></req-type>`: "odd':",
	} {
		var bodies Bodies
		bodies.Add([]byte(`<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><anyExt>` + extension +
			`</anyExt></mcvideo-Params></mcvideoinfo>`))
		r := &recorder{TB: t}
		bodies.Validate(r)
		if got := r.failures.String(); (got == "") != (cause == "") || !strings.Contains(got, cause) {
			t.Errorf("%s: got %q, want %q", extension, got, cause)
		}
	}
}

func TestEachSchemaRefusesAWrongBody(t *testing.T) {
	const settings = `<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="c"><am-settings><answer-mode>manual</answer-mode></am-settings>`
	for body, cause := range map[string]string{
		`<news xmlns="urn:example"/>`: "no schema",
		`<a>`:                         "not XML",
		`<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><alert-ind>true</alert-ind></mcvideo-Params></mcvideoinfo>`: "alert-ind':",
		`<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><odd/></mcpttinfo>`:                                                             "odd':",
		`<location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0"><Report/></location-info>`:                                        "'ReportType'",
		`<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="u"><tuple id="c"><status>` +
			`<afiliation xmlns="urn:3gpp:ns:mcvideoPresInfo:1.0"/></status></tuple></presence>`: "afiliation':",
		settings + `<multiplex-support xmlns="urn:3gpp:mcsSettings:1.0">no</multiplex-support></entity></poc-settings>`: "'no'",
		`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry/></list></resource-lists>`:          "'uri'",
		`<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><filter/></filter-set>`:                               "filter':",
		`<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0"><Signature/></signatures>`:                                  "Signature':",
		`<KmsRequest xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0"><KmsUri/></KmsRequest>`:                                  "KmsUri':",
	} {
		var bodies Bodies
		bodies.Add([]byte(body))
		r := &recorder{TB: t}
		bodies.Validate(r)
		if !strings.Contains(r.failures.String(), cause) {
			t.Errorf("%s: got %q, want %q", body, &r.failures, cause)
		}
	}
	r := &recorder{TB: t}
	new(Bodies).Validate(r, "presence")
	if got := r.failures.String(); got != "no <presence> was sent" {
		t.Errorf("with nothing sent: got %q", got)
	}
}
