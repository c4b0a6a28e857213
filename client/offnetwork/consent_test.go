package offnetwork_test

import (
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
)

// askForTheCamera has unit 7 ask unit 8 for a pull and for both pushes, and wants each refused.
func askForTheCamera(seven, eight *device) {
	seven.t.Helper()
	seven.dial(client.PullCall, unit8, client.CallOptions{})
	seven.wantEnded(client.EndRejected, client.ErrRefused, "declined")
	seven.wantError(seven.link.RequestPush(seven.t.Context(), unit8, unit9), client.ErrRefused, "declined")
	seven.wantError(seven.link.RequestGroupPush(seven.t.Context(), unit8, fire), client.ErrRefused, "declined")
	wantNo[client.RemoteStart](eight)
}

func TestAPolicyWrittenForTheNetworkIsNotAskedAboutDevicesNearby(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		askForTheCamera(w.acquainted(func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.AllowRemote = func(r client.RemoteRequest) bool {
				t.Errorf("asked %+v", r)
				return true
			}
		}))
	})
}

func TestARequestFromTheLinkIsMarkedAndAPushNamesItsRecipient(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var asked []client.RemoteRequest
		askForTheCamera(w.acquainted(deciding(func(r client.RemoteRequest) bool {
			asked = append(asked, r)
			return false
		})))
		want := []client.RemoteRequest{
			{Kind: client.RemotePull, From: unit7, OffNetwork: true},
			{Kind: client.RemotePush, From: unit7, Recipient: unit9, OffNetwork: true},
			{Kind: client.RemotePush, From: unit7, Group: fire, OffNetwork: true},
		}
		if !slices.Equal(asked, want) {
			t.Errorf("asked %+v", asked)
		}
	})
}
