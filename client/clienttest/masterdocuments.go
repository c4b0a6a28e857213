package clienttest

import "github.com/mcvideo/mcvideo/internal/testserver/simulated"

// InitialConfigPath is the XCAP path of the UE initial configuration that every device gets, without a token.
const InitialConfigPath = simulated.InitialConfigPath

// UEConfigPath returns the XCAP path of the UE configuration that each of a user's devices gets.
func UEConfigPath(user string) string { return simulated.UEConfigPath(user) }
