package clienttest

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/network"
	"github.com/mcvideo/mcvideo/internal/simserver"
)

// ServiceConfigPath is the XCAP path of the service configuration.
const ServiceConfigPath = "/org.3gpp.mcvideo.service-config/global/mcvideo-service-config.xml"

// ProfilePath returns the XCAP path of a user's profile.
func ProfilePath(user string) string { return simserver.ProfilePath(user) }

// GroupPath returns the XCAP path of a group's document.
func GroupPath(group string) string { return simserver.GroupPath(group) }

// SetDocument stores a document, or removes it if data is nil, and notifies the clients that follow it.
func (s *Server) SetDocument(path string, data []byte) { s.core.Load().SetDocument(path, data) }

// XCAP returns the handler that serves the documents, with ETags. A profile takes the bearer token of its
// user, and the other documents that of any listed user; an account without a token needs none.
func (s *Server) XCAP() http.Handler { return s.cfg.Documents }

// XCAPRoot returns the URL at which the server runs that handler, or "" if [Options.Documents] was nil.
func (s *Server) XCAPRoot() string { return s.cfg.Documents.Root }

func (s *Server) serveDocuments(documents map[string][]byte) error {
	store := &simserver.Documents{Accounts: s.cfg.Accounts}
	if s.cfg.Documents = store; documents == nil {
		return nil
	}
	for path, data := range documents {
		store.Set(path, data)
	}
	host := s.cfg.Listen.Addr()
	listener, err := s.cfg.Network.Listen(context.Background(), "tcp", netip.AddrPortFrom(host, 0).String())
	if err != nil {
		return fmt.Errorf("listen for XCAP: %w", err)
	}
	addr := reachable(netip.AddrPortFrom(host, network.AddrPort(listener.Addr()).Port())).String()
	if store.Root = "http://" + addr; s.cfg.TLS != nil {
		store.Root, listener = "https://"+addr, tls.NewListener(listener, s.cfg.TLS)
	}
	web := &http.Server{
		Handler: store, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute,
		ErrorLog: slog.NewLogLogger(s.cfg.Logger.Handler(), slog.LevelDebug),
	}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		_ = web.Serve(listener) // it ends with Close
	}()
	s.stopXCAP = func() {
		web.Close()
		<-stopped
	}
	return nil
}
