package simulated

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// A device that has no document of its own gets the master one (TS 24.484 7.2.1.1, 9.2.1A).
const (
	initialConfigs = "/org.3gpp.mcptt.ue-init-config/users/"
	ueConfigs      = "/org.3gpp.mcvideo.ue-config/users/"
	masterUEConfig = "DEFAULT-MCVideo-UE.xml"

	// InitialConfigPath is where the master UE initial configuration is stored.
	InitialConfigPath = initialConfigs + "DEFAULT-MCPTT-INITIAL-UE.xml"
)

// UEConfigPath is where the master UE configuration of a user's devices is stored.
func UEConfigPath(user string) string {
	return ueConfigs + message.Canonical(user) + "/" + masterUEConfig
}

// orMaster returns the path of the master document in place of that of a device's own which is not there.
func (d *Documents) orMaster(path string) string {
	switch _, stored := d.byPath.Load(path); {
	case stored:
		return path
	case isInitialConfig(path):
		return InitialConfigPath
	case strings.HasPrefix(path, ueConfigs):
		return path[:strings.LastIndexByte(path, '/')+1] + masterUEConfig
	}
	return path
}

// isInitialConfig reports a document that is read before its reader has a token (TS 24.484 4.2.2.1.1).
func isInitialConfig(path string) bool { return strings.HasPrefix(path, initialConfigs) }
