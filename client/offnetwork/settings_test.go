package offnetwork_test

import (
	"errors"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func profileWith(actions string) []byte {
	return []byte(`<mcvideo-user-profile><OffNetwork><MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>` + fire +
		`</uri-entry></MCVideo-Group-ID></MCVideoGroupInfo></OffNetwork><ruleset><rule><actions>` + actions +
		`</actions></rule></ruleset></mcvideo-user-profile>`)
}

func groupAt(address string) []byte {
	return []byte(`<group><list-service uri="` + fire + `"><off-network-IP-multicast-address>` + address +
		`</off-network-IP-multicast-address></list-service></group>`)
}

// listener tells at which addresses a device that traces into it reads MONP.
type listener struct{ read atomic.Int32 }

func (l *listener) trace(p client.Packet) {
	if p.Protocol == client.ProtocolMONP && !p.Outgoing {
		l.read.Add(1)
	}
}

func (l *listener) hears(w *tunnel, address string) bool {
	before := l.read.Load()
	w.inject(netip.MustParseAddr(address), monp.Message{Type: monp.GroupCallProbe, Group: fire})
	settle(time.Second)
	return l.read.Load() > before
}

func TestTheFetchedDocumentsGiveTheGroupsAlsoAfterARestartWithNoServer(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		host := w.newHost()
		server := clienttest.NewServer(w.T, clienttest.Options{Network: host, Listen: host.Addr().String() + ":5060", Documents: map[string][]byte{
			clienttest.ProfilePath(unit7): profileWith(""), clienttest.GroupPath(fire): groupAt("239.255.0.5"),
		}})
		var l listener
		dir := t.TempDir()
		provisioned := func(cfg *client.Config, nearby *offnetwork.Config) {
			served := server.Config(unit7)
			cfg.Server, cfg.PSI, cfg.Token, cfg.Documents = served.Server, served.PSI, served.Token, served.Documents
			cfg.StateDir, cfg.Trace = dir, l.trace
			nearby.Groups = nil
		}
		d := w.device(unit7, provisioned)
		settle(time.Second)
		if !l.hears(w, "239.255.0.5") {
			t.Fatal("the profile's group is not joined")
		}

		server.SetDocument(clienttest.GroupPath(fire), groupAt("239.255.0.6"))
		settle(5 * time.Second)
		if l.hears(w, "239.255.0.5") || !l.hears(w, "239.255.0.6") {
			t.Fatal("the group's new address is not followed")
		}
		if problems := taken[client.Problem](d); len(problems) > 0 {
			t.Errorf("got %v", problems)
		}

		d.Close()
		server.Close()
		if err := w.unstarted(unit7, provisioned).Start(w.Context()); !errors.Is(err, client.ErrOffline) {
			t.Fatalf("got %v", err)
		}
		if !l.hears(w, "239.255.0.6") {
			t.Error("the stored documents' group is not joined")
		}
	})
}

func TestTheAppsAddressOverridesTheDocuments(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var l listener
		w.device(unit7, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.Groups, cfg.Trace = [][]byte{groupAt("239.255.0.5")}, l.trace
		})
		if l.hears(w, "239.255.0.5") || !l.hears(w, fireAddr.String()) {
			t.Error("the document's address is used")
		}
	})
}

func TestAGroupWithoutAnAddressIsReportedOnce(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		d := w.device(unit7, func(cfg *client.Config, nearby *offnetwork.Config) {
			cfg.Documents.Profile, cfg.Documents.Groups = profileWith(""), [][]byte{groupAt("192.0.2.9")}
			nearby.Groups = nil
		})
		d.NetworkChanged()
		if text := only[client.Problem](d).Err.Error(); !strings.Contains(text, fire) || !strings.Contains(text, `"192.0.2.9"`) {
			t.Errorf("got %s", text)
		}
	})
}

func TestAProfileMayForbidOffNetworkCalls(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		d := w.device(unit7, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.Profile = profileWith("<allow-offnetwork>false</allow-offnetwork>")
		})
		_, err := d.Place(client.ChatCall, fire, client.CallOptions{})
		if refusal, ok := errors.AsType[*client.PermissionError](err); !ok || refusal.Permission != "allow-offnetwork" {
			t.Errorf("got %v", err)
		}
	})
}
