package client

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/location"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// locator is the device's position, and its reporting to the server.
type locator struct {
	location.Reporter
	fix     *xmlbody.Point
	timer   *loop.Timer
	wanted  LocationWanted // as last told
	failing bool           // the failure has been told
}

// SetLocation gives the device's position. Alerts carry the latest, and never wait for one. It is also
// reported when the server asks, or when a trigger that the server has set fires: see [LocationWanted].
func (c *Client) SetLocation(l Location) error {
	fix := xmlbody.Point(l)
	if !fix.Valid() {
		return &ConfigError{Field: "location", Err: fmt.Errorf("want a latitude within ±90 and a longitude within ±180, not %v", l)}
	}
	return c.do(func() error {
		c.locator.fix = &fix
		c.reportLocation(c.locator.Moved(time.Now(), fix))
		return nil
	})
}

func (c agentHandler) Located(message xmlbody.LocationMessage) {
	switch {
	case c.cfg.NoLocationReports:
	case message.Config != nil:
		if lacking := message.Config.Unsupported; len(lacking) > 0 {
			c.log.Info("location triggers that are not supported", "triggers", lacking)
		}
		c.reportLocation(c.locator.Configure(time.Now(), *message.Config))
	default:
		c.reportLocation(c.locator.Request(time.Now(), message.Request.ID))
	}
}

// reportLocation carries out a step of the reporter. A report that fails is not repeated: the next is newer.
func (c *Client) reportLocation(report *xmlbody.Location) {
	l := &c.locator
	l.timer.Set(l.Deadline())
	if rules := l.Rules(); l.wanted != (LocationWanted{rules.Period, rules.Distance}) {
		l.wanted = LocationWanted{rules.Period, rules.Distance}
		c.emit(l.wanted)
	}
	if report == nil || !c.agent.Online() {
		return
	}
	c.agent.ReportLocation(report, func(err error) {
		if err != nil && !l.failing && !c.closing {
			c.report(fmt.Errorf("report the location: %w", publicError(err)))
		}
		l.failing = err != nil
	})
}
