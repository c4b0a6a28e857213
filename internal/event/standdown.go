package event

import (
	"errors"

	"github.com/mcvideo/mcvideo/client"
)

func standDownState(e client.StandDownChanged) string {
	switch {
	case e.Pending:
		return "pending"
	case e.Err != nil:
		return "failed"
	}
	return "confirmed"
}

// Unanswered takes an event of a client that is closing. If closing has cut the stand-down short, itself or by
// hanging up, it returns the error for the program to exit with.
func Unanswered(e client.StandDownChanged) error {
	if errors.Is(e.Err, client.ErrClosed) || errors.Is(e.Err, client.ErrCallEnded) {
		return errors.New("the stand-down has had no answer, so the server may still have the emergency")
	}
	return nil
}
