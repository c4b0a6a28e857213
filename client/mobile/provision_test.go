package mobile

import (
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

func TestAnAppStartsFromTheInitialConfigurationAndSelectsAProfile(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Documents: samples.Documents(false)})
	server.SetDocument(clienttest.InitialConfigPath, samples.InitialConfig(server, "sip:mcvideo@example.org"))
	config := &Config{Server: server.Addr()}
	check(t, config.SetProfileIndex(2))
	config.InitialConfig = must(LoadInitialConfig(server.XCAPRoot()+clienttest.InitialConfigPath, config))
	same(t, config.InitialConfig.Name, "Harbour fire brigade")

	unit := member(t, config)
	check(t, unit.client.Start(t.Context())) // which waits for the documents
	same(t, *unit.Profiles().Get(1), Profile{Index: 2, Name: "Group calls only", InForce: true})
	check(t, unit.SelectProfile(1))
	same(t, unit.Profiles().Get(0).InForce, true)
}

type refusals []string

func (r *refusals) OnTokenRefused(token string) { *r = append(*r, token) }

func TestTheProxyAndTheTokenSettingsReachTheClient(t *testing.T) {
	var told refusals
	config := Config{HTTPProxy: "http://192.0.2.1", DeviceID: "d", RequireIPv6: true, TokenRefusals: &told}
	config.SetHTTPProxyCredentials("u", "p")
	c := must(config.convert())
	c.TokenRefused("old")
	same(t, c.HTTPProxy+" "+string(c.HTTPProxyCredentials)+" "+c.Documents.DeviceID+" "+told[0], "http://192.0.2.1 u:p d old")
	same(t, c.RequireIPv6, true)
}
