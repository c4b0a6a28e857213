package client

import (
	"context"
	"fmt"
	"reflect"

	"github.com/mcvideo/mcvideo/internal/call"
)

// OffNetwork is a link to the devices nearby, for [Config.OffNetwork]. Only package offnetwork makes one.
type OffNetwork interface{ call.Attacher }

func isNilPointer(link OffNetwork) bool {
	value := reflect.ValueOf(link)
	return value.Kind() == reflect.Pointer && value.IsNil()
}

// OffNetwork reports a call that goes directly between devices.
func (c *Call) OffNetwork() bool {
	_, err := c.served()
	return err != nil
}

// askServer is request for what only a server can do.
func (c *Client) askServer(ctx context.Context, start func() (*outcome, error)) error {
	if err := c.checkServer(); err != nil {
		return err
	}
	return c.request(ctx, start)
}

func (c *Client) checkServer() error {
	if !c.manager.HasServer() {
		return fmt.Errorf("%w: this client has none, and works only off the network", ErrOffline)
	}
	return nil
}
