// Package samples has one of each configuration document (TS 24.484, TS 24.481), for `mcvideo server` to serve.
package samples

import (
	"embed"
	"html"
	"strings"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

//go:embed *.xml
var files embed.FS

// The identities in the samples.
const (
	user      = "sip:unit7@example.org"
	otherUser = "sip:dispatch@example.org"
	group     = "sip:fire@example.org"
)

// Documents returns all but the initial configuration, by XCAP path. Unless secure, they ask for no protection.
func Documents(secure bool) map[string][]byte {
	documents := map[string][]byte{
		clienttest.ServiceConfigPath: read("service-config.xml", secure),
		clienttest.GroupPath(group):  read("group.xml", secure),
	}
	for _, id := range []string{user, otherUser} {
		first := clienttest.ProfilePath(id)
		documents[first] = read("user-profile-1.xml", secure, user, id)
		documents[strings.TrimSuffix(first, "1.xml")+"2.xml"] = read("user-profile-2.xml", secure, user, id)
		documents[clienttest.UEConfigPath(id)] = read("ue-config.xml", secure)
	}
	return documents
}

// InitialConfig returns the initial configuration with the addresses of a server, which has neither an identity
// server nor an HTTP proxy.
func InitialConfig(server *clienttest.Server, psi string) []byte {
	return read("init-config.xml", server.KMS() != "",
		"https://idms.example.org/authorize", "",
		"https://idms.example.org/token", "",
		"https://proxy.example.org:8443", "",
		"https://kms.example.org", server.KMS(),
		"https://gms.example.org/xcap", server.XCAPRoot(),
		"https://cms.example.org/xcap", server.XCAPRoot(),
		"sip:gms@example.org", html.EscapeString(server.GroupPSI()),
		"sip:cms@example.org", html.EscapeString(server.ConfigurationPSI()),
		"sip:mcvideo@example.org", html.EscapeString(psi))
}

// read returns a sample with the first of each pair of texts replaced by the second.
func read(name string, secure bool, pairs ...string) []byte {
	if !secure {
		for _, ending := range []string{"-protection", "-protection-enabled", "-protect-media", "-protect-transmission-control"} {
			pairs = append(pairs, ending+">true", ending+">false")
		}
	}
	data, _ := files.ReadFile(name) // it is embedded
	return []byte(strings.NewReplacer(pairs...).Replace(string(data)))
}
