package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
)

const (
	maxSockets = 256
	// pagePatience is how long a page may take over one message before it is cut off. It then reconnects.
	pagePatience = 10 * time.Second
)

// socket is a WebSocket to a page.
type socket struct{ *websocket.Conn }

// socket runs serve for each WebSocket. Its error is the last message that the page gets.
func (c *Console) socket(serve func(socket, *http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !c.handlers.TryRLock() {
			http.Error(w, "the console is closing", http.StatusServiceUnavailable)
			return
		}
		defer c.handlers.RUnlock()
		select {
		case c.sockets <- struct{}{}:
			defer func() { <-c.sockets }()
		default:
			http.Error(w, fmt.Sprintf("%d connections are open already: close a page", maxSockets), http.StatusServiceUnavailable)
			return
		}
		conn, err := websocket.Accept(w, r, nil)
		if err != nil {
			return // Accept has answered
		}
		defer conn.CloseNow() //nolint:errcheck // it may be closed already
		if err := serve(socket{conn}, r); err != nil {
			_ = socket{conn}.sendJSON(r.Context(), failureOf(err)) // the page may be gone
		}
		if r.Context().Err() == nil {
			conn.Close(websocket.StatusNormalClosure, "")
		}
	})
}

func (s socket) send(ctx context.Context, kind websocket.MessageType, data []byte) error {
	ctx, cancel := context.WithTimeout(ctx, pagePatience)
	defer cancel()
	return s.Write(ctx, kind, data)
}

func (s socket) sendJSON(ctx context.Context, message any) error {
	data, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return s.send(ctx, websocket.MessageText, data)
}

// signal wakes any number of waiters, and never waits for one. Its zero value is ready.
type signal struct {
	mu      sync.Mutex
	waiters chan struct{}
}

// next returns a channel that the next raise closes. Take it before looking at what it signals.
func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiters == nil {
		s.waiters = make(chan struct{})
	}
	return s.waiters
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiters != nil {
		close(s.waiters)
		s.waiters = nil
	}
}
