package clienttest_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/schemacheck"
)

func TestTheServedDocumentsDescribeAliasesAndAdHocCalls(t *testing.T) {
	const driver, guard = "sip:driver&co@example.org", "sip:guard@example.org"
	srv := clienttest.NewServer(t, clienttest.Options{
		Secure: true,
		Aliases: []clienttest.Alias{
			{ID: driver, MaxUsers: 2, Calls: []string{guard}, CalledFrom: []string{guard}},
			{ID: "sip:chief@example.org", Users: []string{dispatchID}, NoTakeOver: true},
		},
		AdHoc: clienttest.AdHoc{MaxParticipants: 5, MaxDuration: 90 * time.Second},
	})
	var bodies schemacheck.Bodies
	get := func(path string, wanted ...string) string {
		t.Helper()
		request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer id:"+unit7ID)
		srv.XCAP().ServeHTTP(response, request)
		bodies.Add(response.Body.Bytes())
		for _, text := range wanted {
			if !strings.Contains(response.Body.String(), text) {
				t.Errorf("%s lacks %s:\n%s", path, text, response.Body)
			}
		}
		return response.Body.String()
	}
	get(clienttest.ServiceConfigPath, "<max-simultaneous-activations>2<", "<allow-takeover>false<", dispatchID,
		"<allow-adhoc-group-call-support>true<", "<max-no-participants>5<", "PT90.000S")
	profile := get(clienttest.ProfilePath(unit7ID), "sip:driver&amp;co@", "<ListOfAllowedFAsToCall>", "<ListOfAllowedFAsToBeCalledFrom>",
		"<allow-adhoc-group-call>true<", "<allow-takeover-functional-alias-other-user>true<")
	if strings.Contains(profile, "chief") {
		t.Error("the profile lists an alias that is another user's")
	}
	bodies.Validate(t, "service-configuration-info", "mcvideo-user-profile")
}

func TestBadRulesForAliasesAndAdHocCallsAreNamed(t *testing.T) {
	for want, options := range map[string]clienttest.Options{
		`Aliases[0]: "driver"`:    {Aliases: []clienttest.Alias{{ID: "driver"}}},
		"Aliases[0]: want limits": {Aliases: []clienttest.Alias{{ID: "sip:driver@example.org", MaxUsers: -1}}},
		`AdHoc: "keys"`:           {AdHoc: clienttest.AdHoc{KeyGroup: "keys"}},
		"AdHoc: want limits":      {AdHoc: clienttest.AdHoc{MaxDuration: -1}},
	} {
		if _, err := clienttest.Start(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
