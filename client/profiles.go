package client

// UserProfile describes one of the user's profiles (TS 24.484 9.3).
type UserProfile struct {
	Index int
	Name  string
	// PreSelected marks the one that is used unless another is chosen.
	PreSelected bool
	// Disabled marks one that cannot be selected.
	Disabled bool
	// InForce marks the one that the client goes by.
	InForce bool
}

// Profiles lists the profiles that have been fetched or stored, by index. A [DocumentChanged] follows each change
// of the one in force.
func (c *Client) Profiles() (profiles []UserProfile) {
	c.read(func() {
		for _, profile := range c.manager.Profiles() {
			profiles = append(profiles, UserProfile(profile))
		}
	})
	return profiles
}

// SelectProfile puts one of [Client.Profiles] in force at once, and tells the server now or when it is next reached.
// A store keeps the choice until [Documents.ProfileIndex] is changed. A wrong index gives a [*ConfigError].
func (c *Client) SelectProfile(index int) error {
	return c.do(func() error {
		if err := c.manager.SelectProfile(index); err != nil {
			return &ConfigError{Field: "index", Err: err}
		}
		return nil
	})
}
