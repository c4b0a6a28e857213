package mobile

import "testing"

func TestTheSettingsOfAnIMSDeviceReachTheClient(t *testing.T) {
	given := Config{AuthoriseInRegister: true, AccessNetwork: "IEEE-802.11", SecurityAgreement: "tls", TLSPort: 7061, RequireEncryption: true}
	got := must(given.convert())
	same(t, got.AuthoriseInRegister, true)
	same(t, got.AccessNetwork, "IEEE-802.11")
	same(t, got.SecurityAgreement.TLSPort, 7061)
	same(t, got.SecurityAgreement.RequireEncryption, true)
}
