package xmlbody

import (
	"reflect"
	"strings"
	"testing"
)

func profileWithActions(actions string) string {
	return "<mcvideo-user-profile><ruleset><rule><actions>" + actions + "</actions></rule></ruleset></mcvideo-user-profile>"
}

func TestOnlyAnUrgentPermissionInDoubtCountsAsGiven(t *testing.T) {
	for _, c := range []struct {
		actions string
		want    UserRules
		fault   string
	}{
		{"<allow-activate-emergency-alert>yes</allow-activate-emergency-alert>", UserRules{EmergencyAlert: true}, "must have true or false"},
		{"<allow-emergency-group-call/>", UserRules{EmergencyGroupCall: true}, "<allow-emergency-group-call> must have"},
		{"<allow-imminent-peril-calls>true</allow-imminent-peril-calls>", UserRules{ImminentPerilCall: true}, "<allow-imminent-peril-calls> is taken for"},
		{"<Allow_Cancel_Emergnecy_Alert>1</Allow_Cancel_Emergnecy_Alert>", UserRules{CancelEmergencyAlert: true}, "<allow-cancel-emergency-alert>"},
		{"<x><allow-emergency-private-call>true</allow-emergency-private-call></x>", UserRules{EmergencyPrivateCall: true}, "in <ruleset>"},
		{"<allow-force-auto-answer>yes</allow-force-auto-answer>", UserRules{}, "<allow-force-auto-answer> must have"},
		{"<allow-activate-emergency-alert>false</allow-activate-emergency-alert>", UserRules{}, ""},
		{"<allow-activate-emergency-alerts>false</allow-activate-emergency-alerts>", UserRules{}, ""},
		{"<allow-imminent-peril-change>true</allow-imminent-peril-change><allow-emergency-call-change>true</allow-emergency-call-change>", UserRules{}, ""},
		{"<allow-emergency-group-call>false</allow-emergency-group-call><allow-emergency-group-calls/>", UserRules{}, ""},
	} {
		profile, faults, err := ReadUserProfile([]byte(profileWithActions(c.actions)))
		got := strings.Join(faults, "\n")
		if err != nil || profile.Allow != c.want || len(faults) > 1 || !strings.Contains(got, c.fault) || (got == "") != (c.fault == "") {
			t.Errorf("%s: got %+v, %q, %v", c.actions, profile.Allow, faults, err)
		}
	}
}

func FuzzReadUserProfile(f *testing.F) {
	f.Add([]byte(profileWithActions("<allow-activate-emergency-alerts>true</allow-activate-emergency-alerts>")))
	f.Add([]byte(profileWithActions("<allow-regroup>true</allow-regroup><allow-emergency-group-call>ja</allow-emergency-group-call>")))
	f.Fuzz(func(t *testing.T, document []byte) {
		read, faults, err := ReadUserProfile(document)
		parsed, strictErr := ParseUserProfile(document)
		if err == nil && len(faults) == 0 && (strictErr != nil || !reflect.DeepEqual(read, parsed)) {
			t.Errorf("without a fault, got %+v in place of %+v, %v", read, parsed, strictErr)
		}
	})
}
