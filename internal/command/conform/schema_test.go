package conform

import (
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/schemacheck"
)

// sentInEveryCase plays each case that can be played so, and returns the XML that the client has sent.
func sentInEveryCase(t *testing.T, secure bool) *schemacheck.Bodies {
	bodies := &schemacheck.Bodies{}
	collect := func(cfg *client.Config) { cfg.Trace = bodies.Trace }
	for _, c := range Cases() {
		if secure && c.needsClear {
			continue
		}
		if err := simulateWith(t, c, Options{Transport: client.UDP, Secure: secure, Configure: collect}).Err(); err != nil {
			t.Error(err)
		}
	}
	return bodies
}

func TestTS24281_F_1_2_And_F_3_2_EveryBodyOfEveryCaseValidates(t *testing.T) {
	sentInEveryCase(t, false).Validate(t, "mcvideoinfo", "location-info", "resource-lists", "poc-settings", "presence", "filter-set", "command-list")
}

func TestTS24281_F_1_2_And_F_3_2_EveryProtectedBodyOfEveryCaseValidates(t *testing.T) {
	if testing.Short() {
		t.Skip("key work is slow")
	}
	sentInEveryCase(t, true).Validate(t, "mcvideoinfo", "location-info", "resource-lists", "poc-settings", "presence", "command-list", "signatures")
}
