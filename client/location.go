package client

import (
	"fmt"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// SetLocation gives the device's position. Alerts carry the latest, and never wait for one. It is also
// reported when the server asks, or when a trigger that the server has set fires: see [LocationWanted].
func (c *Client) SetLocation(l Location) error {
	fix := xmlbody.Point(l)
	if !fix.Valid() {
		return &ConfigError{Field: "location", Err: fmt.Errorf("want a latitude within ±90 and a longitude within ±180, not %v", l)}
	}
	return c.do(func() error {
		c.manager.SetLocation(fix)
		return nil
	})
}
