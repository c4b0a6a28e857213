package samples

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestEachSampleIsValidAsShippedAndAsServed(t *testing.T) {
	schemas := map[string]string{
		"init-config.xml": "ue-init-config", "ue-config.xml": "ue-config", "service-config.xml": "service-config",
		"user-profile-1.xml": "user-profile", "user-profile-2.xml": "user-profile", "group.xml": "group",
	}
	shipped, _ := files.ReadDir(".")
	if len(shipped) != len(schemas) {
		t.Errorf("%d samples for %d schemas", len(shipped), len(schemas))
	}
	for name, schema := range schemas {
		testenv.ValidateXML(t, "check/"+schema+".xsd", read(name, true))
	}
	server := clienttest.NewServer(t, clienttest.Options{Documents: Documents(false)})
	served := InitialConfig(server, "sip:video@example.org;a=1&b")
	testenv.ValidateXML(t, "check/ue-init-config.xsd", served)
	if strings.Contains(string(served), "https://") {
		t.Errorf("a host of the sample is left in\n%s", served)
	}
}
