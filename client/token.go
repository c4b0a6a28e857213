package client

// TokenChanged tells the client that [Config.Tokens] has a new token, as after the user has logged in. What has
// failed for want of one is tried again within 3 seconds. Calls are not affected.
func (c *Client) TokenChanged() {
	_ = c.doStarted(func() error { // Start asks for a token anyway
		c.manager.TokenChanged()
		return nil
	})
}
