package web

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
)

func TestAMissingInterfaceIsNamedWithoutAClick(t *testing.T) {
	b := startBench(t, clienttest.NewServer(t, clienttest.Options{}), func(o *Options) {
		o.Client = client.Config{User: dispatch, OffNetwork: must(offnetwork.New(offnetwork.Config{Interface: "nosuch0"}))}
	})
	b.until("there is a notice", func() bool { return len(b.view().Notices) > 0 })
	if text := b.view().Notices[0].Text; !strings.Contains(text, "nosuch0") {
		t.Errorf("the page says %q", text)
	}
}
