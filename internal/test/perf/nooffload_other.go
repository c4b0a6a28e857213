//go:build !linux

package main

import "github.com/mcvideo/mcvideo/internal/base/network"

// noOffload is the system's own network, since only on Linux does the client offload.
type noOffload struct{ network.System }
