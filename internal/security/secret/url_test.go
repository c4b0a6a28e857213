package secret_test

import (
	"testing"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

func TestMaskURLHidesAPasswordAndKeepsADocumentsPlace(t *testing.T) {
	const profile = "cms.example.org/xcap/org.3gpp.mcvideo.user-profile/users/sip:unit7@example.org/p.xml"
	const group = "gms.example.org/org.openmobilealliance.groups/global/byGroupID/sip:fire@example.org"
	for link, want := range map[string]string{
		"https://" + profile:            "https://" + profile,
		"https://" + group:              "https://" + group,
		"https://me:hush@" + profile:    "https://***@" + profile,
		"rtsp://me:12/hu@sh@camera/one": "rtsp://***@camera/one",
		"me:hush@proxy:8080":            "***@proxy:8080",
		"me:hu://sh@proxy":              "***@proxy",
		"":                              "",
	} {
		if got := secret.MaskURL(link); got != want {
			t.Errorf("%q became %q, want %q", link, got, want)
		}
	}
}
