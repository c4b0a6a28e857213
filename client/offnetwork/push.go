package offnetwork

import (
	"context"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/emergency"
	inner "github.com/mcvideo/mcvideo/internal/offnetwork"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// RequestPush asks the device of sender to push its camera's video to recipient, who may be this user
// (TS 24.281 13.3.2.2). It waits until that device says that its [client.PushCall] is up. A refusal by either user
// is [client.ErrRefused], and silence is [client.ErrTimeout].
//
// The sender's app must consent to a [client.RemotePush]: see [Config.AskConsent]. No message withdraws a request, so
// the push may still start after ctx has ended, or after a time-out.
func (l *Link) RequestPush(ctx context.Context, sender, recipient string) error {
	if err := checkID("recipient", recipient); err != nil {
		return err
	}
	if message.SameURI(sender, recipient) {
		return wrong("recipient", fmt.Errorf("want another user than the sender, not %q", recipient))
	}
	return l.requestPush(ctx, sender, inner.Push{Recipient: message.Canonical(recipient)})
}

// RequestGroupPush is [Link.RequestPush] for a broadcast to an off-network group of both users (TS 24.281 13.3.2.3).
func (l *Link) RequestGroupPush(ctx context.Context, sender, group string) error {
	if err := checkID("group", group); err != nil {
		return err
	}
	return l.requestPush(ctx, sender, inner.Push{Group: message.Canonical(group)})
}

func (l *Link) requestPush(ctx context.Context, sender string, push inner.Push) error {
	if err := checkID("sender", sender); err != nil {
		return err
	}
	manager := l.clients.first()
	if manager == nil {
		return client.ErrNotStarted
	}
	push.Sender = message.Canonical(sender)
	err := manager.RequestPush(ctx, push)
	if missing, ok := errors.AsType[*emergency.PermissionError](err); ok {
		return &client.PermissionError{Permission: missing.Element, Document: missing.Document}
	}
	return err
}

func checkID(field, id string) error {
	if err := message.CheckURI(id); err != nil {
		return wrong(field, fmt.Errorf("%w, not %q", err, id))
	}
	return nil
}
