package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

const maxCommand = 4096

// command is what a page asks for. It is answered at once, and its outcome shows in the view.
type command struct {
	Do     string          `json:"do"`
	Target string          `json:"target"` // a group or a user
	User   string          `json:"user"`   // whose alert to the target
	Kind   client.CallKind `json:"kind"`
	ID     int             `json:"id"` // of a call or a tile, or a profile's index
	// Priority is that of a call to place or to upgrade, or the one that a downgrade ends, by default an emergency.
	Priority client.Priority `json:"priority,omitzero"`
	// OffNetwork places or upgrades a call straight to the devices nearby.
	OffNetwork bool `json:"offNetwork,omitzero"`
}

func (c *Console) serveCommand(w http.ResponseWriter, r *http.Request) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(pagePatience)) // http.Server supports it
	var cmd command
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxCommand)).Decode(&cmd); err != nil {
		http.Error(w, fmt.Sprintf("expected a command in JSON of at most %d bytes: %v", maxCommand, err), http.StatusBadRequest)
		return
	}
	defer c.changed.raise()
	if err := c.execute(cmd); err != nil {
		refuse(w, r, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// refuse answers with the error as text, or with its reason too for a page that asks for JSON.
func refuse(w http.ResponseWriter, r *http.Request, err error) {
	const jsonType = "application/json"
	if r.Header.Get("Accept") != jsonType {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	w.Header().Set("Content-Type", jsonType)
	w.WriteHeader(http.StatusUnprocessableEntity)
	// No server has seen a command that is refused at once, so an error of no known kind has no protocol text.
	_ = json.NewEncoder(w).Encode(failureOr(err, err.Error())) // the page may be gone
}

func (c *Console) execute(cmd command) error {
	switch cmd.Do {
	case "emergency":
		return c.declareEmergency(cmd.Target)
	case "cancel-emergency":
		return c.cancelEmergency()
	case "stand-down":
		return withoutWaiting(c.client.StandDown)
	case "cancel-alert":
		return c.cancelAlertOf(cmd.Target, cmd.User)
	case "dismiss-alert":
		return c.dismissAlertOf(cmd.Target, cmd.User)
	case "select":
		return c.client.SelectGroup(cmd.Target)
	case "affiliate":
		return c.addGroup(cmd.Target)
	case "deaffiliate":
		return c.removeGroup(cmd.Target)
	case "select-profile":
		return c.client.SelectProfile(cmd.ID)
	case "call":
		return c.place(cmd)
	case "dismiss-missed":
		c.update(func(b *board) { b.missed.forget(cmd.Target) })
		return nil
	case "answer", "decline", "downgrade", "hangup":
		return c.actOnCall(cmd)
	case "watch", "drop":
		return c.actOnStream(cmd)
	case "stop":
		c.update(func(b *board) {
			if b.sender != nil {
				b.sender.stop()
			}
		})
		return nil
	}
	return fmt.Errorf("there is no command %q", cmd.Do)
}

// place starts a call, or raises the priority of the one that the group has.
func (c *Console) place(cmd command) error {
	if !slices.Contains([]client.CallKind{client.ChatCall, client.GroupCall, client.PrivateCall}, cmd.Kind) {
		return fmt.Errorf("expected a chat, group or private call, got %q", cmd.Kind)
	}
	if err := checkTarget(cmd.Target); err != nil {
		return err
	}
	_, err := c.client.Place(cmd.Kind, cmd.Target, client.CallOptions{Priority: cmd.Priority, OffNetwork: cmd.OffNetwork})
	return err
}

func (c *Console) call(id int) (*client.Call, error) {
	for _, call := range c.client.State().Calls {
		if call.ID() == id {
			return call, nil
		}
	}
	return nil, client.ErrCallEnded
}

func (c *Console) actOnCall(cmd command) error {
	call, err := c.call(cmd.ID)
	switch {
	case err != nil:
		return err
	case cmd.Do == "answer":
		return withoutWaiting(call.Accept)
	case cmd.Do == "decline":
		return call.Decline()
	case cmd.Do == "downgrade":
		return withoutWaiting(func(ctx context.Context) error {
			return call.Downgrade(ctx, client.PriorityOptions{Priority: cmp.Or(cmd.Priority, client.Emergency)})
		})
	}
	return withoutWaiting(call.Hangup)
}

func (c *Console) actOnStream(cmd command) error {
	stream := c.board.tile(cmd.ID).stream
	if stream == nil {
		return client.ErrStreamEnded
	}
	if cmd.Do == "watch" {
		_, err := stream.Request(client.ReceiveOptions{})
		return err
	}
	if reception := stream.Reception(); reception != nil {
		return withoutWaiting(reception.End)
	}
	return nil
}

// withoutWaiting makes a request, and leaves its outcome to the events. An alert that is still pending is
// no failure, since the client keeps retrying it.
func withoutWaiting(request func(context.Context) error) error {
	err := event.Begin(request)
	if errors.Is(err, client.ErrAlertPending) {
		return nil
	}
	return err
}
