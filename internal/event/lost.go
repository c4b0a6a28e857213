package event

import (
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
)

// LostAlert returns what the command says of an alert, a cancellation or the end of an emergency that a closing client
// could neither deliver nor keep. It returns nil for any other event.
func LostAlert(from client.Event, cfg *client.Config) error {
	if problem, ok := from.(client.Problem); ok && errors.Is(problem.Err, client.ErrClosed) {
		return problem.Err // the end of a group's emergency
	}
	if e, ok := from.(client.AlertCancelFailed); ok && errors.Is(e.Err, client.ErrClosed) {
		return fmt.Errorf("the cancellation of the alert of %s has had no answer, and is not sent again", e.User)
	}
	e, ok := from.(client.AlertChanged)
	if !ok || e.State != client.AlertFailed || e.Group == "" || !errors.Is(e.Err, client.ErrClosed) {
		return nil
	}
	cause := e.Err
	if cfg.StateDir == "" && cfg.Store == nil {
		cause = errors.New("--state-dir would have kept it")
	}
	if cfg.Server == "" {
		return fmt.Errorf("an alert to %s, or its cancellation, is no longer sent to the devices nearby, and is lost: %w", e.Group, cause)
	}
	return fmt.Errorf("an alert to %s, or its cancellation, has not reached the server, and is lost: %w", e.Group, cause)
}
