package console

func (c *console) accessNetwork(cmd command) error {
	if cmd.args[0] == "none" {
		return c.client.SetAccessNetwork("")
	}
	return c.client.SetAccessNetwork(cmd.args[0])
}
