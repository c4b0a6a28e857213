package xmlbody

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func sampleAliases() AliasPresence {
	return AliasPresence{User: "sip:a@x", ClientID: "urn:uuid:1", PublishID: "p<1", Aliases: []Alias{
		{URI: "sip:driver@x", TakeOver: true},
		{URI: "sip:guard@x", Status: Activated, Expires: time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)},
	}}
}

func sampleRegroups() []Regroup {
	return []Regroup{
		{Action: RegroupCreate, URI: "sip:t@x", Preconfigured: "sip:p@x", Groups: []string{"sip:g@x", "sip:h@x?a=1&b=2"}},
		{Action: RegroupCreate, URI: "sip:t@x", Preconfigured: "sip:p@x", Users: []string{"sip:a@x"}},
		{Action: RegroupRemove, URI: "sip:t@x"},
	}
}

func TestTS24281_20_3_1_2_AliasesInPIDF(t *testing.T) {
	body := sampleAliases().Marshal()
	testenv.ValidateXML(t, "check/presence.xsd", body)
	equal(t, mustParse(t, ParseAliasPresence, string(body)), sampleAliases())
}

func TestTakeOverBesideTheAliasesCountsForEach(t *testing.T) {
	got := mustParse(t, ParseAliasPresence, `<presence entity="sip:a@x"><tuple id="c"><status>`+
		`<functionalAlias functionalAliasID="sip:driver@x"/></status></tuple><take-over>true</take-over></presence>`)
	equal(t, got.Aliases, []Alias{{URI: "sip:driver@x", TakeOver: true}})
}

func TestTS24281_F_6_2_And_F_6_3_RegroupBody(t *testing.T) {
	for _, r := range sampleRegroups() {
		testenv.ValidateXML(t, "annex/regroup.xsd", r.Marshal())
		equal(t, ContentTypeOf(r.Marshal()), ContentTypeRegroup)
		equal(t, mustParse(t, ParseRegroup, string(r.Marshal())), r)
	}
}

func TestRegroupNamesWhatItLacks(t *testing.T) {
	for want, r := range map[string]Regroup{"regroup-action": {Action: "merge", URI: "sip:t@x"}, "regroup-uri": {Action: RegroupRemove}} {
		if _, err := ParseRegroup(r.Marshal()); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that names %s", err, want)
		}
	}
}

func TestInfoOfAliasesAndAdHocCalls(t *testing.T) {
	info := Info{
		SessionType: SessionAdHoc, RequestType: RequestAliasBinding, Alias: "sip:driver@x", CalledAlias: "sip:guard@x",
		CallToAlias: True, Binding: False, BindingAlias: "sip:a@x", UnbindingAlias: "sip:b@x", AlertArea: True, GroupArea: False,
		AdHocAlertGroup: True, EndToEndSecurity: True, Criteria: "a,b", PreconfiguredGroup: "sip:p@x",
	}
	testenv.ValidateXML(t, "check/info.xsd", info.Marshal())
	equal(t, mustParse(t, ParseInfo, string(info.Marshal())), info)
}

func FuzzParseAliasPresence(f *testing.F) {
	f.Add(sampleAliases().Marshal())
	f.Fuzz(func(t *testing.T, data []byte) { survivesMarshal(t, ParseAliasPresence, data) })
}

func FuzzParseRegroup(f *testing.F) {
	for _, r := range sampleRegroups() {
		f.Add(r.Marshal())
	}
	f.Fuzz(func(t *testing.T, data []byte) { survivesMarshal(t, ParseRegroup, data) })
}

func survivesMarshal[T marshaler](t *testing.T, parse func([]byte) (T, error), data []byte) {
	value, err := parse(data)
	if err != nil && !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrTooLarge) {
		t.Fatalf("an error of no kind: %v", err)
	}
	if body := value.Marshal(); err == nil && len(body) <= MaxBodySize {
		equal(t, string(mustParse(t, parse, string(body)).Marshal()), string(body))
	}
}
