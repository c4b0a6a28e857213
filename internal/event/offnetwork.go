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
