package main

import (
	"bytes"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestItAlertsAndIsGranted(t *testing.T) {
	server, err := clienttest.Start(clienttest.Options{Listen: "127.0.0.1:5060"})
	if err != nil {
		t.Skipf("the program's port is in use: %v", err)
	}
	defer server.Close()
	var out bytes.Buffer
	log.SetOutput(&out)
	defer log.SetOutput(os.Stderr)
	main()
	if alerts := server.Group("sip:fire@example.org").Alerts; len(alerts) != 1 || !strings.Contains(out.String(), "granted: true") {
		t.Errorf("alerts %v, and it said %q", alerts, &out)
	}
}
