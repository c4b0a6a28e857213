//go:build !linux

package xfrm

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"syscall"

	"github.com/mcvideo/mcvideo/client"
)

var errNotLinux = fmt.Errorf("XFRM needs Linux: %w", errors.ErrUnsupported)

func (*kernel) AllocateSPI(context.Context, netip.Addr) (uint32, error) { return 0, errNotLinux }

func (*kernel) Add(context.Context, client.SecurityAssociation) error { return errNotLinux }

func (*kernel) Apply(_ syscall.RawConn, _, _ client.SecurityAssociation) error { return errNotLinux }

func (*kernel) Remove(context.Context, client.SecurityAssociation) error { return errNotLinux }
