package event

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/client"
)

// Begin starts a request of the client's, and leaves its outcome to the events. It returns only the errors
// that the client finds at once.
//
// The request gets a context that has ended. That suits the methods whose context only bounds the wait,
// and not those whose context withdraws the request.
func Begin(request func(context.Context) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	err := request(ctx)
	// A stand-down that fails at once has still ended what it could, and its event says what is left.
	if errors.Is(err, context.Canceled) || errors.Is(err, client.ErrNotStoodDown) {
		return nil
	}
	return err
}
