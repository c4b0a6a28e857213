package sipcall

import (
	"context"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
)

const (
	// maxInvalidChallenges is how many invalid AKA challenges in a row get an answer (TS 24.229 5.1.1.5.12).
	maxInvalidChallenges = 2
	akaKeyLength         = 16
)

var errNoAKAKeys = errors.New("the SIM gave no CK and IK of 16 bytes each, which AKAv2 and IPsec need")

// akaResult is what a SIM made of a challenge.
type akaResult struct {
	res, auts, ck, ik []byte
	refusal           error
}

func (r *akaResult) hasKeys() bool { return len(r.ck) == akaKeyLength && len(r.ik) == akaKeyLength }

// invalid reports an AKA challenge that the SIM did not accept.
func (c *challenge) invalid() bool { return c.answer.AUTS != nil || c.answer.Refused }

// answerAKA has the SIM answer a challenge, and sends the request again (TS 24.229 5.1.1.5.1, 5.1.1.5.3).
func (r *request) answerAKA(res *message.Message, usable []*challenge) {
	a := r.agent
	a.workers.GoThen(responseTimeout, func(ctx context.Context) func() {
		c, result, err := a.cfg.Credentials.runAKA(ctx, usable)
		return func() {
			if err != nil || r.cancelled || r.over {
				r.finish(res, err)
				return
			}
			r.onAKAResult(res, c, result)
		}
	})
}

func (r *request) onAKAResult(res *message.Message, c *challenge, result akaResult) {
	a, met := r.agent, &r.challenges
	met.refusal = result.refusal
	if c.invalid() {
		met.invalid++
	} else {
		met.invalid = 0
	}
	onlyRegistrarsAreTold := c.answer.Refused && r.msg.Method != "REGISTER"
	if met.invalid > maxInvalidChallenges || onlyRegistrarsAreTold {
		r.finish(res, nil)
		return
	}
	*a.auth.slot(r.msg.Method, res.Status) = c
	if r.msg.Method == "REGISTER" && a.agrees(secagree.IPsec) {
		r.associate(c, result)
		return
	}
	r.resend()
}

// runAKA answers the first AKA challenge that the SIM can: one that gives no keys cannot answer AKAv2.
func (c *Credentials) runAKA(ctx context.Context, usable []*challenge) (*challenge, akaResult, error) {
	var result akaResult
	var asked string // a SIM takes each nonce once
	for _, candidate := range usable {
		if candidate.AKA == 0 || (asked != "" && candidate.AKA == 2) {
			continue
		}
		rand, autn, err := candidate.Vector()
		if err != nil {
			return nil, result, err
		}
		if candidate.Nonce != asked {
			result.res, result.auts, result.ck, result.ik, err = c.AKAWithKeys(ctx, rand, autn)
			asked = candidate.Nonce
		}
		switch {
		case err != nil:
			result.refusal = setup.Blame(setup.Registration, "SIM", fmt.Errorf("the SIM refused the network's challenge: %w", err))
			candidate.answer.Refused = true
		case len(result.auts) > 0:
			candidate.answer.AUTS = result.auts
		case candidate.AKA == 2 && !result.hasKeys():
			continue
		default:
			candidate.answer.Password = candidate.AKAPassword(result.res, result.ck, result.ik)
		}
		return candidate, result, nil
	}
	return nil, result, errNoAKAKeys
}
