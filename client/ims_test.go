package client_test

import (
	"errors"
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
