package client_test

import (
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTS33180_7_3_ChatCallIsProtected(t *testing.T) {
	inWorld(t, clienttest.Options{Secure: true}, func(w *world) {
		camera, viewer := w.user(unit7, inGroups(fire)), w.user(dispatch)
		watching, call := viewer.join(fire, client.CallOptions{}), camera.join(fire, client.CallOptions{})
		transmission := must(call.Transmit(w.Context()))(w)
		checkVideo(w, transmission, must(expect[client.StreamAvailable](viewer).Stream.Receive(w.Context()))(w))
		equal(w, "protection", watching.Protection(), client.Protection{Media: true, Control: true, Signalling: true})
	})
}
