package console

import (
	"bytes"
	"sync/atomic"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTheAccessNetworkIsSetAndDropped(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		var named atomic.Bool // by the last MESSAGE that was sent
		term := b.console(unit7, func(o *Options) {
			o.Client.Trace = func(p client.Packet) {
				if p.Outgoing && bytes.HasPrefix(p.Data, []byte("MESSAGE ")) {
					named.Store(bytes.Contains(p.Data, []byte("\r\nP-Access-Network-Info: IEEE-802.11;i-wlan-node-id=ffeeddccbbaa\r\n")))
				}
			}
		})
		term.send("access-network IEEE-802.11;i-wlan-node-id=ffeeddccbbaa ; alert raise FIRE")
		first := named.Load()
		term.send("access-network none ; alert cancel FIRE ; access-network a=b")
		if !first || named.Load() {
			b.Errorf("named when set: %v; when dropped: %v", first, named.Load())
		}
		term.expect("error command=access-network message~want_an_access_type")
	})
}
