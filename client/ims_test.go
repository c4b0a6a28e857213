package client_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTS24281_7_2_1_AUserWhoIsAuthorisedInTheRegisterIsServed(t *testing.T) {
	const token = "the-token-of-unit7"
	options := clienttest.Options{Users: []clienttest.User{{ID: unit7, Token: token, Password: "seven"}, {ID: dispatch}}}
	for name, in := range map[string]worldRunner{"plain": inWorld, "protected": inSecureWorld} {
		t.Run(name, func(t *testing.T) {
			in(t, options, func(w *world) {
				var trace tape
				c := w.chat(trace.plugIn, func(cfg *client.Config) { cfg.AuthoriseInRegister = true })
				time.Sleep(3 * time.Minute) // past a refresh
				w.alertWithin(c.camera, time.Second)
				for what, holds := range map[string]bool{
					"a REGISTER has the token":         trace.having(client.ProtocolSIP, "REGISTER sip:", "mcvideo-access-token") != nil,
					"no PUBLISH has it":                trace.having(client.ProtocolSIP, "PUBLISH sip:", "mcvideo-access-token") == nil,
					"the trace masks it":               trace.having(client.ProtocolSIP, token) == nil,
					"a REGISTER has any key":           (trace.having(client.ProtocolSIP, "REGISTER sip:", "application/mikey") != nil) == (name == "protected"),
					"no PUBLISH has one":               trace.having(client.ProtocolSIP, "PUBLISH sip:", "application/mikey") == nil,
					"the client ID is hidden under it": (trace.having(client.ProtocolSIP, "REGISTER sip:", c.camera.ClientID()+"</") == nil) == (name == "protected"),
				} {
					if !holds {
						w.Errorf("not so: %s", what)
					}
				}
			})
		})
	}
}

func TestNewNamesAWrongSettingForIMS(t *testing.T) {
	for field, edit := range map[string]func(*client.Config){
		"AccessNetwork":       func(cfg *client.Config) { cfg.AccessNetwork = "a\r\nb" },
		"Token":               func(cfg *client.Config) { cfg.AuthoriseInRegister = true },
		"AuthoriseInRegister": func(cfg *client.Config) { cfg.AuthoriseInRegister, cfg.Token, cfg.SkipRegistration = true, "t", true },
	} {
		cfg := client.Config{Server: "127.0.0.1:5060", User: unit7, PSI: "sip:mcvideo@example.org"}
		edit(&cfg)
		_, err := client.New(cfg)
		if wrong, ok := errors.AsType[*client.ConfigError](err); !ok || wrong.Field != field {
			t.Errorf("with a wrong %s, the error is %v", field, err)
		}
	}
}

// suspendable fails every read from a connection as iOS does after a suspension, once the test says so.
type suspendable struct {
	client.Network
	conns chan *defunctConn
}

type defunctConn struct {
	net.Conn
	defunct atomic.Bool
}

func (s suspendable) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	conn, err := s.Network.DialContext(ctx, kind, address)
	if err != nil || !strings.HasPrefix(kind, "tcp") {
		return conn, err
	}
	wrapped := &defunctConn{Conn: conn}
	s.conns <- wrapped
	return wrapped, nil
}

func (c *defunctConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if c.defunct.Load() {
		return 0, syscall.ENOTCONN
	}
	return n, err
}

func TestACallGetsNewSocketsWhenTheSystemHasTakenTheConnection(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var trace tape
		system := suspendable{conns: make(chan *defunctConn, 16)}
		c := w.chat(trace.plugIn, func(cfg *client.Config) {
			system.Network = cfg.Network
			cfg.Network, cfg.Transport, cfg.OneSocket = system, client.TCP, true
		})
		(<-system.conns).defunct.Store(true)
		time.Sleep(10 * time.Second) // past a keep-alive
		ports := map[string]bool{}
		for _, invite := range trace.having(client.ProtocolSIP, "INVITE sip:") {
			_, media, _ := strings.Cut(string(invite.Data), "m=video ")
			ports[strings.Fields(media)[0]] = true
		}
		if state := c.camera.State(); len(ports) != 2 || !state.Online || len(state.Calls) != 1 {
			w.Errorf("offered the ports %v, and is left with %+v", ports, state)
		}
	})
}
