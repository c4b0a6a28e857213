package main

import (
	"context"
	"fmt"
	"net"
	"time"
)

// watchAddresses stands in for a device's connection manager. It looks at the addresses each second, and tells when
// they have changed.
func watchAddresses(ctx context.Context, addresses func() string) <-chan struct{} {
	changes := make(chan struct{}, 1)
	known := addresses()
	go every(ctx, time.Now(), time.Second, func(time.Duration) {
		present := addresses()
		if present == known {
			return
		}
		known = present
		select {
		case changes <- struct{}{}:
		default:
		}
	})
	return changes
}

func systemAddresses() string { return fmt.Sprint(net.InterfaceAddrs()) }
