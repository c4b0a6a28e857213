package clienttest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func Example() {
	srv, err := clienttest.Start(clienttest.Options{}) // in a test: srv := clienttest.NewServer(t)
	if err != nil {
		log.Fatal(err)
	}
	defer srv.Close()

	c, err := client.New(srv.Config("sip:unit7@example.org"))
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	ctx := context.Background()
	if err := c.Start(ctx); err != nil {
		log.Fatal(err)
	}
	if _, err := c.JoinChat(ctx, "sip:fire@example.org", client.CallOptions{Priority: client.Emergency}); err != nil {
		log.Fatal(err)
	}
	group := srv.Group("sip:fire@example.org")
	fmt.Println(group.Priority, group.Joined)
	// Output: emergency [sip:unit7@example.org]
}
