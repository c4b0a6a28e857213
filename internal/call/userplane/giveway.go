package userplane

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media"
)

// GiveWay is [media.Sender.GiveWay] for the transmission, if there is one.
func (p *Plane) GiveWay(since time.Time) {
	if sender := p.sender(); sender != nil {
		sender.GiveWay(since)
	}
}

// Obstructs is [media.Sender.Obstructs] for the transmission, if there is one.
func (p *Plane) Obstructs(since time.Time) bool {
	sender := p.sender()
	return sender != nil && sender.Obstructs(since)
}

func (p *Plane) sender() *media.Sender {
	if p.transmission == nil {
		return nil
	}
	return p.transmission.sender.Load()
}
