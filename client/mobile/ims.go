package mobile

// SetAccessNetwork replaces Config.AccessNetwork, as when the device enters another cell. Empty leaves it out.
func (c *Client) SetAccessNetwork(value string) error { return c.client.SetAccessNetwork(value) }
