package console

import "strconv"

func (c *console) profiles(cmd command) error {
	profiles := []object{}
	for _, p := range c.client.Profiles() {
		profiles = append(profiles, object{
			"index": p.Index, "name": p.Name, "in_force": p.InForce, "pre_selected": p.PreSelected, "disabled": p.Disabled,
		})
	}
	c.reply(cmd, newEvent("profiles").with("profiles", profiles))
	return nil
}

func (c *console) selectProfile(cmd command) error {
	index, err := strconv.Atoi(cmd.args[0])
	if err != nil {
		return errMisused
	}
	if err := c.client.SelectProfile(index); err != nil {
		return err
	}
	return c.profiles(cmd)
}
