package gateway

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// Attempts to join a group are at least firstPause apart. While they fail, the pause doubles up to longestPause.
const (
	firstPause   = time.Second
	longestPause = 15 * time.Second
)

// keeper stays in one chat group. The client restores a call that is interrupted; the keeper makes a new one when
// that fails, or when the server releases the call.
type keeper struct {
	group  string
	online chan struct{}
}

func newKeeper(group string) *keeper { return &keeper{group: group, online: make(chan struct{}, 1)} }

// wake says that the client may have come online, which cuts a pause short.
func (k *keeper) wake() {
	select {
	case k.online <- struct{}{}:
	default:
	}
}

func (k *keeper) run(ctx context.Context, c *client.Client, report func(error)) {
	pause := firstPause
	told := ""
	again := time.After(firstPause)
	for {
		select {
		case <-ctx.Done():
			return
		case <-k.online:
		case <-again:
		}
		if !c.State().Online {
			again = time.After(longestPause)
			continue
		}
		again = time.After(firstPause)
		err := k.stay(ctx, c)
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			// A server may release the call whenever its last sender leaves, and refuses a sender who is alone. So even
			// a short call earns no longer pause.
			told = ""
			pause = firstPause
			continue
		}
		if !errors.Is(err, client.ErrOffline) && err.Error() != told {
			told = err.Error()
			report(fmt.Errorf("cannot join %s, and will keep trying: %w", k.group, err))
		}
		again = time.After(pause)
		pause = min(2*pause, longestPause)
	}
}

// stay joins the group, and returns when the call is over. The error says that it was never established.
func (k *keeper) stay(ctx context.Context, c *client.Client) error {
	// JoinChat would hang up when ctx ends, before the client's own orderly end.
	call, err := c.Place(client.ChatCall, k.group, client.CallOptions{})
	if err != nil {
		return err
	}
	if err := call.Wait(ctx); err != nil {
		return err
	}
	select {
	case <-call.Done():
	case <-ctx.Done():
	}
	return nil
}
