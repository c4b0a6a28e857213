package client

import "github.com/mcvideo/mcvideo/internal/provision/store"

// StateDirInfo describes a [Config.StateDir].
type StateDirInfo struct {
	// InUse says that a client is running on it.
	InUse bool
	// ClientID is the stored one, or "".
	ClientID string
	// Emergency says that it holds an emergency or an alert, which the next client on it takes up.
	Emergency bool
}

// InspectStateDir reads a state directory and changes nothing in it. InUse holds even if there is an error.
func InspectStateDir(dir string) (StateDirInfo, error) {
	state, inUse, err := store.Inspect(dir)
	held := state.Emergency
	return StateDirInfo{InUse: inUse, ClientID: state.ClientID, Emergency: held.Emergency || len(held.Alerts) > 0 || len(held.Groups) > 0}, err
}
