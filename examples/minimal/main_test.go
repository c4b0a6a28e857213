package main

import (
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTheProgramLeavesAnAlertAndAnEmergency(t *testing.T) {
	server, err := clienttest.Start(clienttest.Options{Listen: "127.0.0.1:5060"})
	if err != nil {
		t.Skipf("the program's port is taken: %v", err)
	}
	defer server.Close()
	main()
	if group := server.Group("sip:fire@example.org"); len(group.Alerts) != 1 || group.Priority != client.Emergency {
		t.Errorf("the server has %+v", group)
	}
}
