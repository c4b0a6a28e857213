package sipcall_test

import (
	"context"
	"errors"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

func TestTS24281_7_2_1_ADeviceWithoutATokenRegistersSoThatAnAlertCanPass(t *testing.T) {
	noTokens := func(cfg *client.Config) {
		cfg.Tokens = func(context.Context) (client.AccessToken, error) {
			return client.AccessToken{}, errors.New("it is down")
		}
	}
	withPCSCF(t, edits(inRegister, noTokens), func(p *pcscf) {
		s := p.challenge(p.want("REGISTER"), 1, firstVector)
		register := p.wantOn(s, "REGISTER")
		equal(p.peer, "body", string(register.Body), "")
		p.reply(register, 200)
		p.wantOffline("it is down")
		_ = p.client.RaiseAlert(noWait(), fire)
		p.wantOn(s, "MESSAGE")
	})
}
