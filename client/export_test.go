package client

// HoldEvents stops the loop at its next event, until release is called.
func (c *Client) HoldEvents() (release func()) {
	c.events.mu.Lock()
	return c.events.mu.Unlock
}
