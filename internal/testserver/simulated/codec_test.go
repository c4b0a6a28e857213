package simulated

import (
	"testing"

	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestTS24281_9_2_2_4_1_1_OnlyTheLenientServerTakesAMemberWithAnotherVideoCodec(t *testing.T) {
	for strict, status := range map[bool]int{true: 488, false: 200} {
		simulate(t, func(c *Config) { c.Strict = strict }, func(r *rig) {
			ann, bob := r.phone("ann").join(), r.phone("bob")
			bob.exchange(withSDP(bob.invite(xmlbody.Info{}), "H264", "H265"), status)
			if strict { // a member's own earlier leg does not count
				ann.exchange(withSDP(ann.invite(xmlbody.Info{}), "H264", "H265"), 200)
			}
		})
	}
}
