package client

import (
	"context"
	"net"
	"net/http"
	"sync"
)

// httpAccess reaches the KMS and the document servers. Package http closes a connection whose request was
// cancelled only some time later, so the connections of our own transport are kept here, for Close.
type httpAccess struct {
	client    *http.Client
	transport *http.Transport // if the client is ours, as is the rest
	network   Network
	running   context.Context
	stop      context.CancelFunc
	dialling  sync.RWMutex // shared by the dials that are under way

	mu    sync.Mutex
	conns map[*httpConn]struct{}
}

type httpConn struct {
	net.Conn
	access *httpAccess
}

// open makes a client if cfg needs one and gives none.
func (h *httpAccess) open(cfg *Config) {
	if h.client = cfg.HTTPClient; h.client != nil || cfg.Documents.XCAPRoot == "" && cfg.Security.KMS == "" {
		return
	}
	h.network, h.conns = cfg.Network, map[*httpConn]struct{}{}
	h.running, h.stop = context.WithCancel(context.Background())
	h.transport = &http.Transport{DialContext: h.dial, TLSClientConfig: cfg.TLS.Clone()}
	h.client = &http.Client{Transport: h.transport}
}

func (h *httpAccess) dial(ctx context.Context, kind, address string) (net.Conn, error) {
	h.dialling.RLock()
	defer h.dialling.RUnlock()
	if h.running.Err() != nil {
		return nil, ErrClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(h.running, cancel)()
	conn, err := h.network.DialContext(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	kept := &httpConn{conn, h}
	h.conns[kept] = struct{}{}
	return kept, nil
}

func (c *httpConn) Close() error {
	err := c.Conn.Close()
	c.access.mu.Lock()
	defer c.access.mu.Unlock()
	delete(c.access.conns, c)
	return err
}

// rest closes the idle connections: fetches are far apart.
func (h *httpAccess) rest() {
	if h.transport != nil {
		h.transport.CloseIdleConnections()
	}
}

// close returns when every connection is closed.
func (h *httpAccess) close() {
	if h.transport == nil {
		return
	}
	h.stop()
	h.dialling.Lock()
	defer h.dialling.Unlock()
	h.mu.Lock()
	defer h.mu.Unlock()
	for conn := range h.conns {
		conn.Conn.Close()
	}
}
