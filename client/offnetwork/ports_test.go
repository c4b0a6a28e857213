package offnetwork_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestABroadcastTakesAnOddBlockOfPortsAndAGroupCallAnEvenOne(t *testing.T) {
	const portsPerCall = 8
	for parity, options := range []client.CallOptions{{}, asBroadcast} {
		inTunnel(t, func(w *tunnel) {
			var port atomic.Int32
			w.net.SetFilter(func(d memnet.Datagram) bool {
				if msg, err := monp.Parse(d.Data); err == nil && msg.SDP != nil {
					_, line, _ := strings.Cut(string(msg.SDP), "m=audio ")
					var audio int32
					_, _ = fmt.Sscan(line, &audio) // zero fails below
					port.Store(audio)
				}
				return true
			})
			must(w.device(unit7).CallGroup(w.Context(), fire, options))(w.T)
			settle(soon)
			if got := int(port.Load()); got == 0 || got/portsPerCall%2 != parity {
				w.Errorf("broadcast %v: the first port is %d", options.Broadcast, got)
			}
		})
	}
}
