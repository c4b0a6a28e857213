package main

import (
	"maps"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

// addSamples lets a file of --documents take a sample's place.
func (f *serverFlags) addSamples() {
	if f.samples {
		documents := samples.Documents(f.Secure)
		maps.Copy(documents, f.Documents)
		f.Documents = documents
	}
}

// serveInitialConfig returns the document's URL, or "" if the server has no documents.
func (f *serverFlags) serveInitialConfig(server *clienttest.Server) string {
	if server.XCAPRoot() == "" {
		return ""
	}
	if f.Documents[clienttest.InitialConfigPath] == nil {
		server.SetDocument(clienttest.InitialConfigPath, samples.InitialConfig(server, f.PSI))
	}
	return server.XCAPRoot() + clienttest.InitialConfigPath
}
