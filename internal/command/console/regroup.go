package console

import (
	"context"

	"github.com/mcvideo/mcvideo/client"
)

// regroup creates a temporary group of groups or of users, or removes one.
func (c *console) regroup(cmd command) error {
	chosen, err := choose(cmd.args[:1], "create|users|remove")
	uris := cmd.args[1:]
	switch {
	case err != nil:
		return err
	case chosen["remove"] && len(uris) == 1:
		return cmd.begin(func(ctx context.Context) error { return c.client.RemoveRegroup(ctx, uris[0]) })
	case chosen["remove"], len(uris) < 3:
		return errMisused
	}
	regroup := client.Regroup{ID: uris[0], Preconfigured: uris[1]}
	if chosen["users"] {
		regroup.Users = uris[2:]
	} else {
		regroup.Groups = uris[2:]
	}
	return cmd.begin(func(ctx context.Context) error { return c.client.CreateRegroup(ctx, regroup) })
}

func regroupIDs(regroups []client.Regroup) (ids []string) {
	for _, regroup := range regroups {
		ids = append(ids, regroup.ID)
	}
	return ids
}
