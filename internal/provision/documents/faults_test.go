package documents

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func TestEachListOfTheDocumentsHasItsURIsMended(t *testing.T) {
	var s Set
	for kind, document := range map[Kind]string{
		Profile: `<mcvideo-user-profile><OnNetwork>
			<MCVideoGroupInfo><MCVideo-Group-ID>fire@example.org</MCVideo-Group-ID><GMS-Serv-Id>sip:gms@example.org</GMS-Serv-Id></MCVideoGroupInfo>
			<MCVideoGroupInfo><MCVideo-Group-ID>Police</MCVideo-Group-ID></MCVideoGroupInfo>
			<ImplicitAffiliations><entry>"sip:fire@example.org",</entry></ImplicitAffiliations>
			<anyExt><FunctionalAliasList><entry>driver@example.org</entry><entry/></FunctionalAliasList></anyExt>
			</OnNetwork></mcvideo-user-profile>`,
		Group: `<group><list-service uri="fire@example.org"/></group>`,
		UEConfig: `<mcvideo-UE-configuration><common><MCVideo-Group-Call><Prioritized-MCVideo-Group><entry>
			<MCVideo-Group-ID>fire@example.org</MCVideo-Group-ID><group-priority-hierarchy>7</group-priority-hierarchy>
			</entry></Prioritized-MCVideo-Group></MCVideo-Group-Call></common></mcvideo-UE-configuration>`,
	} {
		if err := s.AddGiven("Documents", kind, []byte(document)); err != nil {
			t.Fatal(err)
		}
	}
	const group = "sip:fire@example.org"
	lists := strings.Join(s.ProfileGroups, ",") + " " + strings.Join(s.ImplicitAffiliations(), ",")
	if lists != group+" "+group || len(s.Aliases()) != 1 || s.Aliases()[0].URI != "sip:driver@example.org" {
		t.Errorf("got %s and %v", lists, s.Aliases())
	}
	if s.GroupServer(group) != "sip:gms@example.org" || s.SessionType(group) == "" || s.GroupPriority(group) != 7 || len(s.givenFaults) != 3 {
		t.Errorf("got %q, %q, %d and %q", s.GroupServer(group), s.SessionType(group), s.GroupPriority(group), s.givenFaults)
	}
}

func TestAnIDThatShouldHaveBeenEscapedKeepsItsEntriesAndItsDocument(t *testing.T) {
	for _, id := range []string{"sip:feuerwehr-süd@example.org", "sip:Fire Brigade@example.org"} {
		var s Set
		for kind, document := range map[Kind]string{
			Profile: `<mcvideo-user-profile><Common><MCVideo-group-call><EmergencyAlert><entry entry-info="DedicatedGroup">
				<uri-entry>` + id + `</uri-entry></entry></EmergencyAlert></MCVideo-group-call></Common><OnNetwork>
				<MCVideoGroupInfo><MCVideo-Group-ID>` + id + `</MCVideo-Group-ID></MCVideoGroupInfo></OnNetwork></mcvideo-user-profile>`,
			Group: `<group><list-service uri="` + id + `"/></group>`,
		} {
			if err := s.AddGiven("Documents", kind, []byte(document)); err != nil {
				t.Fatal(err)
			}
		}
		if s.AlertGroup("") != id || strings.Join(s.ProfileGroups, ",") != id || s.SessionType(id) == "" || len(s.givenFaults) != 2 {
			t.Errorf("%s: got %q, %q, %q and %q", id, s.AlertGroup(""), s.ProfileGroups, s.SessionType(id), s.givenFaults)
		}
	}
}

func TestAReportOfFaultsIsShort(t *testing.T) {
	var found faults
	for range 1000 {
		found.uri("entry", strings.Repeat("x", 1000))
	}
	if text := found.report("profile").Error(); len(text) > 2000 || !strings.HasSuffix(text, "and 992 more") {
		t.Errorf("got %d bytes: %.2000s", len(text), text)
	}
}

func FuzzMeantURI(f *testing.F) {
	f.Add("<fire@example.org>")
	f.Add("sip:a@example.org,sip:b@example.org")
	f.Fuzz(func(t *testing.T, text string) {
		if uri := meantURI(text); uri != "" && (message.CheckURI(uri) != nil || !strings.Contains(text, strings.TrimPrefix(uri, "sip:"))) {
			t.Errorf("%q is taken for %q", text, uri)
		}
	})
}
