package offnetwork_test

import (
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// newKMS returns a setting that gives a device its identity keys from a KMS of its own.
func (w *tunnel) newKMS() setting {
	host := w.newHost()
	server := clienttest.NewServer(w.T, clienttest.Options{Network: host, Listen: host.Addr().String() + ":5060", Secure: true})
	return func(cfg *client.Config, _ *offnetwork.Config) {
		cfg.Security.Keys = func(_ context.Context, at time.Time) (client.IdentityKeys, error) {
			return server.IdentityKeys(cfg.User, at)
		}
	}
}

func TestTS24281_10_3_2_4_4_3_APullUnderAKeyNeedsTheCallersSignature(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		keyed := w.newKMS()
		seven, eight := w.device(unit7, keyed), w.device(unit8, keyed, consentsTo(unit7))
		seven.locate(unit8, eight)
		tap := w.wiretap()
		ours := seven.dial(client.PullCall, unit8, client.CallOptions{})
		settle(20 * time.Second) // the reports that keep the call up are under the key too
		seven.wantPicture(unit8, only[client.RemoteStart](eight).Transmission)
		if protection := ours.Protection(); !protection.Media || protection.Refused > 0 {
			t.Errorf("got %+v", protection)
		}
		check(w.T, ours.Hangup(w.Context()))

		for _, impostor := range []*device{w.device(unit7, w.newKMS()), w.device(unit7)} {
			impostor.locate(unit8, eight)
			impostor.dial(client.PullCall, unit8, client.CallOptions{})
			impostor.wantEnded(client.EndRejected, client.ErrUnprotected, "key")
		}
		wantNo[client.RemoteStart](eight)
		if rejections := tap.all(monp.PrivateCallReject); len(rejections) != 2 || rejections[0].Reason != monp.SecurityFailure {
			t.Errorf("got %+v", rejections)
		}
	})
}
