package conform

import (
	"context"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// driver acts for the user, through the API or a console. What the user is told, a failed action too, goes
// to the run's notices.
type driver interface {
	do(action) error
	state() (client.State, error)
	// watched returns the video, in Annex B, that the user has seen of a sender since asking for it.
	watched(sender string) []byte
	close()
}

// action is something that the user does, in the terms of each driver.
type action struct {
	title string
	// line is for the console, which has files in place of $CLIP and $RECORDING.
	line string
	api  func(*library) error
}

// place starts a call. The words are the console's.
func place(kind client.CallKind, words ...string) action {
	target := fire
	if kind == client.PrivateCall {
		target = dispatch
	}
	title := "Start a " + string(kind) + " call"
	if len(words) > 0 {
		title += ": " + strings.Join(words, ", ")
	}
	options := optionsOf(words)
	return action{title, strings.Join(append([]string{"call", string(kind), target}, words...), " "), func(l *library) error {
		_, err := l.client.Place(kind, target, options)
		return err
	}}
}

func optionsOf(words []string) (options client.CallOptions) {
	for _, word := range words {
		switch word {
		case "emergency":
			options.Priority = client.Emergency
		case "peril":
			options.Priority = client.ImminentPeril
		case "alert":
			options.Alert = true
		case "transmit":
			options.Transmit = true
		case "broadcast":
			options.Broadcast = true
		case "nocontrol":
			options.NoControl = true
		default:
			options.Commencement = client.Commencement(word)
		}
	}
	return options
}

func answer() action { return action{"Answer", "answer", onCall((*client.Call).Accept)} }

func hangUp() action { return action{"Hang up", "hangup", onCall((*client.Call).Hangup)} }

func decline() action {
	return action{"Decline", "decline", onCall(func(c *client.Call, _ context.Context) error { return c.Decline() })}
}

func upgrade(words ...string) action { return reprioritise("Upgrade", (*client.Call).Upgrade, words) }

func downgrade(words ...string) action {
	return reprioritise("Downgrade", (*client.Call).Downgrade, words)
}

func reprioritise(verb string, change func(*client.Call, context.Context, client.PriorityOptions) error, words []string) action {
	options := optionsOf(words)
	return action{verb + ": " + strings.Join(words, ", "), strings.ToLower(verb) + " " + strings.Join(words, " "),
		onCall(func(c *client.Call, ctx context.Context) error {
			return change(c, ctx, client.PriorityOptions{Priority: options.Priority, Alert: options.Alert})
		})}
}

// film asks to transmit, unless that is asked already, and turns the camera on.
func film() action { return action{"Transmit", "transmit $CLIP", (*library).film} }

func stop() action { return action{"End the transmission", "stop", (*library).stop} }

func receive(sender string) action { return receiveAt(sender, 0) }

// receiveAt asks with a priority, which the console cannot.
func receiveAt(sender string, priority uint8) action {
	return action{"Accept the stream", "receive " + sender + " $RECORDING", func(l *library) error { return l.receive(sender, priority) }}
}

func drop(sender string) action {
	return action{"End the reception", "drop " + sender, func(l *library) error { return l.drop(sender) }}
}

func raiseAlert(group string) action {
	return action{"Raise an alert", "alert raise " + group, func(l *library) error { return l.client.RaiseAlert(over(), group) }}
}

func cancelAlert() action {
	return action{"Cancel the alert", "alert cancel " + fire, func(l *library) error { return l.client.CancelAlert(over(), fire) }}
}

func setEmergency() action {
	return action{"Set the emergency state", "emergency on", func(l *library) error { return l.client.SetEmergency(true) }}
}

func clearEmergency() action {
	return action{"Clear the emergency state", "emergency off", func(l *library) error { return l.client.SetEmergency(false) }}
}
