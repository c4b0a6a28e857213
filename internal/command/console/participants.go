package console

// participants starts or ends the subscription to who is in a call, or changes who is in an ad hoc call.
func (c *console) participants(cmd command) error {
	chosen, err := choose(cmd.args[:1], "on|off|add|remove")
	if err != nil {
		return err
	}
	changes := chosen["add"] || chosen["remove"]
	if changes != (len(cmd.args) > 1) {
		return errMisused
	}
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	if changes {
		return changeParticipants(cmd, call.Call, chosen["remove"], cmd.args[1:])
	}
	return call.WatchParticipants(chosen["on"])
}
