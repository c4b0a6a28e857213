package login

import (
	"context"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// redirect is the page on loopback that the browser brings the code to (RFC 8252 7.3).
type redirect struct {
	url     string
	state   string
	server  *http.Server
	answers chan url.Values
}

func listenForRedirect(address, state string) (*redirect, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	// The host stays as it was written, because providers compare the URL as text.
	host, _, _ := net.SplitHostPort(address)
	port := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	r := &redirect{url: "http://" + net.JoinHostPort(host, port) + "/callback", state: state, answers: make(chan url.Values, 1)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /callback", r.serve)
	r.server = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = r.server.Serve(listener) }()
	return r, nil
}

// serve turns away a wrong state and goes on waiting, so that a stale tab cannot spoil the login.
func (r *redirect) serve(w http.ResponseWriter, req *http.Request) {
	query := req.URL.Query()
	if subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(r.state)) != 1 {
		http.Error(w, "This answer belongs to another login.", http.StatusBadRequest)
		return
	}
	fmt.Fprintln(w, "You can close this page and go back to the terminal.")
	select {
	case r.answers <- query:
	default:
	}
}

func (r *redirect) wait(ctx context.Context) (code string, err error) {
	select {
	case <-ctx.Done():
		return "", fmt.Errorf("the browser did not come back: %w", context.Cause(ctx))
	case answer := <-r.answers:
		if answer.Get("code") == "" {
			return "", fmt.Errorf("the identity provider refused with %q %q", answer.Get("error"), answer.Get("error_description"))
		}
		return answer.Get("code"), nil
	}
}

// close lets the page reach the browser first.
func (r *redirect) close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if r.server.Shutdown(ctx) != nil {
		r.server.Close()
	}
}
