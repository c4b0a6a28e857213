package conform

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Runs of steps that many cases share.

func manualAnswer(cfg *client.Config) { cfg.ManualAnswer = true }

// with gives a case's client a setting.
func (c Case) with(settings ...func(*client.Config)) Case {
	c.configure = func(cfg *client.Config) {
		for _, set := range settings {
			set(cfg)
		}
	}
	return c
}

// ack expects the Ack that a clause of TS 24.581 asks for.
func ack(clause, name string, subtype uint8) steps {
	return expectControl(tcmsg.Ack, per("TS 24.581 "+clause, acknowledges(name, subtype)))
}

func asksFor(from stream, kind tcmsg.Indicator) steps {
	return expectControl(tcmsg.ReceiveMediaRequest, per("TS 24.581 6.2.5.3.3", about(from), indicates(kind)))
}

// videoBothWays is for a call without transmission control, where each side just sends.
func videoBothWays() steps {
	return all(
		told("stream available", "user="+dispatch), user(receive(dispatch)), told("reception granted"), videoFrom(dispatchs()),
		user(film()), expectVideo(),
	)
}
