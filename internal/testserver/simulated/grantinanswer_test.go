package simulated

import (
	"testing"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestHabitGrantsInAnswer(t *testing.T) {
	for _, c := range []struct {
		habit  bool
		params string
		want   bool
	}{
		{true, "mc_implicit_request;mc_granted", true},
		{true, "mc_implicit_request", false},
		{false, "mc_implicit_request;mc_granted", false},
	} {
		simulate(t, func(cfg *Config) { cfg.Habits.GrantsInAnswer = c.habit }, func(r *rig) {
			p := r.phone("unit7")
			p.params = c.params
			b, _ := readBody(p.exchange(p.invite(xmlbody.Info{}), 200))
			r.equal("mc_granted", lineOf(*b.sdp, application).Control.Granted, c.want)
			p.hear(tcmsg.TransmissionGranted)
		})
	}
}
