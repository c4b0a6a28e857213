// Minimal raises an alert, joins the group in an emergency and gets leave to transmit.
// It talks to `mcvideo server --listen 127.0.0.1:5060`.
package main

import (
	"context"
	"log"

	"github.com/mcvideo/mcvideo/client"
)

func main() {
	ctx, group := context.Background(), "sip:fire@example.org"
	c := must(client.New(client.Config{
		Server: "127.0.0.1:5060", User: "sip:unit7@example.org", PSI: "sip:mcvideo@example.org",
		OnEvent: func(e client.Event) { log.Printf("%T", e) },
	}))
	defer c.Close()
	must(c, c.Start(ctx))
	call := must(c.JoinChat(ctx, group, client.CallOptions{Priority: client.Emergency, Alert: true}))
	tx := must(call.Transmit(ctx)) // granted: hand each encoded frame to tx.WriteFrame
	must(tx, tx.End(ctx))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
