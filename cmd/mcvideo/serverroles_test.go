package main

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTheServersFlagsReachItsServiceConfiguration(t *testing.T) {
	t.Parallel()
	server := start(t, "server", "--listen", "127.0.0.1:0", "--documents", t.TempDir(),
		"--alias", "sip:driver@example.org", "--alias-user", unit7, "--alias-max-users", "2", "--alias-no-takeover",
		"--no-adhoc", "--adhoc-max-participants", "3", "--adhoc-max-duration", "1m").await("ready")
	response, err := http.Get(fmt.Sprint(server["xcap"]) + clienttest.ServiceConfigPath)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	document := string(must(io.ReadAll(response.Body)))
	for _, want := range []string{
		"sip:driver@example.org", unit7, "activations>2<", "takeover>false<", "support>false<", "participants>3<", "PT60.000S",
	} {
		if !strings.Contains(document, want) {
			t.Errorf("%s is missing from\n%s", want, document)
		}
	}
}
