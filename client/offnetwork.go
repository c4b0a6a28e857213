package client

import "github.com/mcvideo/mcvideo/internal/call"

// OffNetwork is a link to the devices nearby, for [Config.OffNetwork]. Only package offnetwork makes one.
type OffNetwork interface{ call.Attacher }

// OffNetwork reports a call that goes directly between devices.
func (c *Call) OffNetwork() bool {
	_, err := c.served()
	return err != nil
}
