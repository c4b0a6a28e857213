package clienttest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/testserver/simulated"
)

// ServiceConfigPath is the XCAP path of the service configuration.
const ServiceConfigPath = "/org.3gpp.mcvideo.service-config/global/mcvideo-service-config.xml"

// ProfilePath returns the XCAP path of a user's profile.
func ProfilePath(user string) string { return simulated.ProfilePath(user) }

// GroupPath returns the XCAP path of a group's document.
func GroupPath(group string) string { return simulated.GroupPath(group) }

// SetDocument stores a document, or removes it if data is nil, and notifies the clients that follow it.
func (s *Server) SetDocument(path string, data []byte) { s.core.Load().SetDocument(path, data) }

// ConfigurationPSI returns the SIP identity at which profiles and the service configuration are subscribed to:
// sip:cms@ and the host of [Options.PSI]. Unless the server is strict, any other identity serves too.
func (s *Server) ConfigurationPSI() string { return s.cfg.ConfigurationPSI() }

// GroupPSI returns the same for group documents and group keys: sip:gms@ and that host.
func (s *Server) GroupPSI() string { return s.cfg.GroupPSI() }

// XCAP returns the handler that serves the documents, with ETags. A profile takes the bearer token of its
// user, and the other documents that of any listed user; an account without a token needs none.
// A strict server gives a group's document only to its members, and group keys to no one: they come by NOTIFY.
func (s *Server) XCAP() http.Handler { return s.cfg.Documents }

// XCAPRoot returns the URL at which the server runs that handler, or "" if it opens no port for it.
func (s *Server) XCAPRoot() string { return s.cfg.Documents.Root }

func (s *Server) serveDocuments(documents map[string][]byte, directory Directory) (err error) {
	store := simulated.NewDocuments(s.cfg)
	s.cfg.Documents = store
	s.directory = directory.documents(store)
	if documents == nil && len(s.directory) == 0 && store.KeyServer == nil {
		return nil
	}
	for path, data := range documents {
		store.Set(path, data)
	}
	for path, data := range s.directory {
		store.Set(path, data)
	}
	store.Root, err = s.serveHTTP(store, cmp.Or(s.cfg.TLS, s.kmsTLS))
	if err != nil {
		return fmt.Errorf("listen for XCAP: %w", err)
	}
	return nil
}

// serveHTTP runs a handler on a free port until the server closes, and returns its URL.
func (s *Server) serveHTTP(handler http.Handler, secure *tls.Config) (url string, err error) {
	host := s.cfg.Listen.Addr()
	listener, err := s.cfg.Network.Listen(context.Background(), "tcp", netip.AddrPortFrom(host, 0).String())
	if err != nil {
		return "", err
	}
	addr := reachable(netip.AddrPortFrom(host, network.AddrPort(listener.Addr()).Port())).String()
	url = "http://" + addr
	if secure != nil {
		url = "https://" + addr
		listener = tls.NewListener(listener, secure)
	}
	web := &http.Server{
		Handler: s.dated(handler), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute,
		ErrorLog: slog.NewLogLogger(s.cfg.Logger.Handler(), slog.LevelDebug),
	}
	s.httpServers = append(s.httpServers, web)
	s.serving.Go(func() { _ = web.Serve(listener) }) // it ends with Close
	return url, nil
}

// dated gives a handler's responses the Date of the server's clock.
func (s *Server) dated(handler http.Handler) http.Handler {
	now := s.cfg.Now
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Date", now().UTC().Format(http.TimeFormat))
		handler.ServeHTTP(w, r)
	})
}

func (s *Server) stopHTTP() {
	for _, web := range s.httpServers {
		web.Close()
	}
	s.serving.Wait()
}
