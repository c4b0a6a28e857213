package imsbody

import (
	"slices"
	"strings"
	"testing"
)

const sample = `<r:reginfo xmlns:r="urn:ietf:params:xml:ns:reginfo" version="3" state="partial">
<r:registration aor="sip:a@example.org" id="1" state="active">
 <r:contact id="2" state="active" event="shortened" expires="30" callid="c" cseq="7"><r:uri> sip:a@192.0.2.7 </r:uri></r:contact>
 <r:contact id="3" state="terminated" event="probation" retry-after="9" expires="99999999999"><r:uri>sip:a@192.0.2.8</r:uri></r:contact>
</r:registration>
<r:registration aor="sip:b@example.org" id="4" state="init"/>
</r:reginfo>`

func TestRFC3680_5_1_ReadsEachContact(t *testing.T) {
	got, err := ParseRegInfo([]byte(sample))
	want := []Binding{
		{Identity: "sip:a@example.org", Contact: "sip:a@192.0.2.7", Event: "shortened", Expires: 30, CallID: "c", CSeq: 7},
		{Identity: "sip:a@example.org", Contact: "sip:a@192.0.2.8", Terminated: true, Event: "probation", RetryAfter: 9},
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAnotherOrAnOversizedDocumentIsAnError(t *testing.T) {
	for _, text := range []string{"", "<presence/>", sample[:100], "<reginfo>" + strings.Repeat("<x/>", 3000) + "</reginfo>"} {
		if _, err := ParseRegInfo([]byte(text)); err == nil {
			t.Errorf("%.40q was read", text)
		}
	}
}

func FuzzBodies(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(`<ims-3gpp version="1"><alternative-service><type>restoration</type><action>initial-registration</action></alternative-service></ims-3gpp>`))
	f.Add([]byte(`<ims-3gpp/>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := ParseRegInfo(data); err == nil && DemandsRegistration(data) {
			t.Error("one document is of both kinds")
		}
	})
}
