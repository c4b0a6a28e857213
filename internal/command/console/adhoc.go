package console

import (
	"context"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// placeAdHoc calls a list of users, or those who meet criteria.
func (c *console) placeAdHoc(cmd command, operands []string) error {
	end := len(operands)
	for end > 0 && among(strings.ToLower(operands[end-1]), "broadcast transmit") {
		end--
	}
	chosen, err := choose(operands[end:], "broadcast", "transmit")
	options := chosen.callOptions()
	byCriteria := end > 0 && strings.EqualFold(operands[0], "criteria")
	switch {
	case err != nil:
		return err
	case end == 0, byCriteria && end == 1:
		return errMisused
	case byCriteria:
		options.Criteria = operands[1:end]
	default:
		options.Users = operands[:end]
	}
	return c.dial(cmd, client.AdHocCall, "", options)
}

// changeParticipants adds users to an ad hoc call, or removes them.
func changeParticipants(cmd command, call *client.Call, remove bool, users []string) error {
	change := call.AddParticipants
	if remove {
		change = call.RemoveParticipants
	}
	return cmd.begin(func(ctx context.Context) error { return change(ctx, users...) })
}
