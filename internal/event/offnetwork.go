package event

import "github.com/mcvideo/mcvideo/client"

// offNetwork marks a call or an alert that goes between devices.
func (r Record) offNetwork(is bool) Record { return r.optional("off_network", is) }

// endOfAlert gives an alert that has timed out a word of its own, since its user may still be in danger.
func endOfAlert(e client.AlertCancelled) string {
	if e.TimedOut {
		return "unheard"
	}
	return "cancelled"
}

// PushAnswered returns the outcome of asking sender for a push. key says whether target is a "recipient" or a "group".
func PushAnswered(sender, key, target string, err error) Record {
	return named("remote").with("request", "push").with("user", sender).with(key, target).with("state", remoteOutcome(err)).because(err)
}
