package client_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// sampleHandOver returns the shipped initial configuration, with some texts replaced. Its hosts are not contacted.
func sampleHandOver(t *testing.T, pairs ...string) []byte {
	document := must(os.ReadFile("../internal/command/samples/init-config.xml"))(t)
	return []byte(strings.NewReplacer(pairs...).Replace(string(document)))
}

// handOver has the server serve its initial configuration, and returns the URL.
func (w *world) handOver() string {
	w.server.SetDocument(clienttest.InitialConfigPath, samples.InitialConfig(w.server, "sip:mcvideo@example.org"))
	return w.server.XCAPRoot() + "/org.3gpp.mcptt.ue-init-config/users/sip:device-1/device-1"
}

// startingFrom leaves a client nothing of the operator's but the proxy, the credentials and the document.
func (w *world) startingFrom(url string, loaded func(*client.InitialConfig)) func(*client.Config) {
	return func(cfg *client.Config) {
		cfg.PSI, cfg.Documents, cfg.Security.KMS = "", client.Documents{}, ""
		initial := must(client.LoadInitialConfig(w.Context(), url, *cfg))(w)
		check(w, initial.Apply(cfg))
		loaded(initial)
	}
}

func failedStep(step client.SetupStep) func(client.Problem) bool {
	return func(p client.Problem) bool {
		failure, ok := errors.AsType[*client.SetupError](p.Err)
		return ok && failure.Step == step
	}
}

// Departure: the document comes from a file or by HTTP, not as a management object, and is read again only at the
// next start. The default profile is fetched with the user's token, not before the login.
func TestTS24484_4_2_2_1_1_ADeviceStartsFromTheDocumentAndRestartsWithoutTheNetwork(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, clienttest.Options{Secure: true, Documents: samples.Documents(true)}, func(w *world) {
		url := w.handOver()
		camera := w.user(unit7, keptIn(dir), w.startingFrom(url, func(i *client.InitialConfig) { check(w, i.Problem) }))
		call := camera.join(fire, client.CallOptions{})
		equal(w, "protection", call.Protection(), client.Protection{Media: true, Control: true, Signalling: true})
		expectNo[client.Problem](camera)
		camera.Close()

		w.net.SetFaults(memnet.Faults{Partition: true})
		began := time.Now()
		camera = w.unstarted(unit7, keptIn(dir), w.startingFrom(url, func(i *client.InitialConfig) {
			equal(w, "the step", asError[*client.SetupError](w, i.Problem).Step, client.StepInitialConfig)
		}))
		equal(w, "the wait for the server", time.Since(began), 2*time.Second)
		_ = camera.Start(cancelled())
		_ = camera.RaiseAlert(cancelled(), "") // only the stored profile says where to
		settle(time.Minute)
		w.net.SetFaults(memnet.Faults{})
		expect(camera, alertIs(fire, client.AlertConfirmed))
		equal(w, "alerts at the server", len(w.server.Group(fire).Alerts), 1)
	})
}

func TestAStoredInitialConfigurationOutlastsABadOneAndServesOnlyItsURL(t *testing.T) {
	inWorld(t, clienttest.Options{Secure: true}, func(w *world) {
		url, cfg := w.handOver(), w.server.Config(unit7)
		cfg.Network, cfg.StateDir = w.newHost(), t.TempDir()
		load := func() *client.InitialConfig { return must(client.LoadInitialConfig(w.Context(), url, cfg))(w) }
		first := load()
		equal(w, "unchanged", load(), first)
		for says, document := range map[string][]byte{"404": nil, "<kms>": sampleHandOver(t, "https://kms", "http://kms")} {
			w.server.SetDocument(clienttest.InitialConfigPath, document)
			if got := load(); got.KMS != first.KMS || !strings.Contains(fmt.Sprint(got.Problem), says) {
				w.Errorf("%s: got %+v", says, got)
			}
		}
		_, err := client.LoadInitialConfig(w.Context(), url+"2", cfg)
		equal(w, "another URL", asError[*client.SetupError](w, err).Step, client.StepInitialConfig)
		_, err = client.LoadInitialConfig(w.Context(), strings.Replace(url, "https", "http", 1), cfg)
		equal(w, "in the clear", strings.Contains(fmt.Sprint(err), "https: URL"), true)

		w.handOver()
		check(w, os.WriteFile(filepath.Join(cfg.StateDir, "initial-config.json"), []byte("{"), 0o600))
		equal(w, "after damage", load(), first)
		equal(w, "set aside", len(must(filepath.Glob(cfg.StateDir+"/*aside*"))(w)), 1)
	})
}

func TestTS24484_7_2_2_7_TheDocumentFillsOnlyWhatIsUnset(t *testing.T) {
	initial := must(client.ParseInitialConfig(sampleHandOver(t, "integrity-protection-enabled>true", "integrity-protection-enabled>false")))(t)
	var cfg client.Config
	check(t, initial.Apply(&cfg))
	equal(t, "from nothing", cfg, client.Config{
		User: unit7, PSI: "sip:mcvideo@example.org", HTTPProxy: "https://proxy.example.org:8443",
		Documents: client.Documents{
			XCAPRoot: "https://cms.example.org/xcap", GroupXCAPRoot: "https://gms.example.org/xcap",
			PSI: "sip:cms@example.org", GroupPSI: "sip:gms@example.org", ProfileIndex: new(uint8(1)),
		},
		Security: client.Security{KMS: "https://kms.example.org", Signalling: &client.SignallingProtection{Confidentiality: true}},
	})
	own := client.Config{
		User: unit9, PSI: "p", HTTPProxy: "h", Documents: client.Documents{XCAPRoot: "x", GroupXCAPRoot: "g", PSI: "c", GroupPSI: "s"},
		Security: client.Security{KMS: "k", Signalling: &client.SignallingProtection{}},
	}
	cfg = own
	check(t, initial.Apply(&cfg))
	equal(t, "over the app's own", cfg, own)

	mutual := must(client.ParseInitialConfig(sampleHandOver(t, "<mutual-authentication>false", "<mutual-authentication>true")))(t)
	equal(t, "without a certificate", asError[*client.ConfigError](t, mutual.Apply(&client.Config{})).Field, "TLS.Certificates")
	check(t, mutual.Apply(&client.Config{TLS: &tls.Config{Certificates: make([]tls.Certificate, 1)}}))
}

func TestOperatorsWaysOfWritingAnAddressAreReadOrRefusedByName(t *testing.T) {
	for _, kms := range []string{"kms.example.org", "https://kms.example.org/", "https://kms.example.org/keymanagement/identity/v1/"} {
		equal(t, kms, must(client.ParseInitialConfig(sampleHandOver(t, "https://kms.example.org", kms)))(t).KMS, "https://kms.example.org")
	}
	byHTTP := must(client.ParseInitialConfig(sampleHandOver(t, "https://cms.example.org/xcap", "", "sip:cms@example.org", "https://c.example.org/r")))(t)
	equal(t, "a CMS by its URL", []string{byHTTP.XCAPRoot, byHTTP.DocumentsPSI}, []string{"https://c.example.org/r", ""})
	for element, pair := range map[string][]string{
		"<kms>":               {"https://kms", "http://kms"},
		"<http-proxy>":        {"https://proxy", "https://user:hush@proxy"},
		"<CMS-XCAP-root-URI>": {"https://cms.example.org/xcap", "https://cms.example.org/x cap"},
		"<GMS-XCAP-root-URI>": {"gms.example.org/xcap", "gms.example.org/xcap\u00a0"},
		"<cms>":               {"sip:cms@example.org", "sip:cms@example.org\u00a0"},
		"<Server-URI>":        {"sip:mcvideo@", "mcvideo@"},
		"<GMS-URI>":           {"<GMS-URI>sip:gms", "<GMS-URI>sip:g&#10;ms"},
	} {
		_, err := client.ParseInitialConfig(sampleHandOver(t, pair...))
		if text := asError[*client.SetupError](t, err).Error(); !strings.HasPrefix(text, element) || strings.Contains(text, "hush") {
			t.Errorf("%s gave %s", element, text)
		}
	}
}

func TestTS24484_7_2_2_7_TheDocumentSaysWhatToProtectUntilTheServiceConfigurationDoes(t *testing.T) {
	for _, confidential := range []bool{true, false} {
		inWorld(t, clienttest.Options{Secure: true}, func(w *world) {
			var sent wireLog
			camera := w.unstarted(unit7, sent.plugIn, func(cfg *client.Config) {
				cfg.Security.Signalling = &client.SignallingProtection{Confidentiality: confidential, Integrity: true}
			})
			_ = camera.Start(w.Context())
			publish := sent.last("poc-settings+xml")
			equal(w, "encrypted, signed", []bool{strings.Contains(publish, "EncryptedData"), strings.Contains(publish, "SignatureValue")}, []bool{confidential, true})
		})
	}
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7, func(cfg *client.Config) { cfg.Security.Signalling = &client.SignallingProtection{Integrity: true} })
		_, err := camera.JoinChat(w.Context(), fire, client.CallOptions{})
		isError(w, err, client.ErrUnprotected)
		check(w, camera.RaiseAlert(w.Context(), fire))
	})
}

// wireLog keeps a client's PUBLISH requests.
type wireLog struct {
	mu       sync.Mutex
	requests []string
}

func (l *wireLog) plugIn(cfg *client.Config) {
	cfg.Trace = func(p client.Packet) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if bytes.HasPrefix(p.Data, []byte("PUBLISH ")) {
			l.requests = append(l.requests, string(p.Data))
		}
	}
}

func (l *wireLog) last(having string) (found string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, request := range l.requests {
		if strings.Contains(request, having) {
			found = request
		}
	}
	return found
}

func secondProfile(user string) string {
	return strings.Replace(clienttest.ProfilePath(user), "-1.xml", "-2.xml", 1)
}

func indexInForce(u *user) int {
	for _, profile := range u.Profiles() {
		if profile.InForce {
			return profile.Index
		}
	}
	return -1
}

func TestTS24281_7_2_3_TheUserChoosesAProfileWhichIsPublishedAndKept(t *testing.T) {
	dir := t.TempDir()
	withIndex := func(index uint8) func(*client.Config) {
		return func(cfg *client.Config) { cfg.Documents.ProfileIndex = &index }
	}
	inWorld(t, clienttest.Options{Documents: samples.Documents(false)}, func(w *world) {
		var sent wireLog
		camera := w.user(unit7, keptIn(dir), withIndex(1), sent.plugIn)
		settle(time.Second)
		equal(w, "profiles", camera.Profiles(), []client.UserProfile{
			{Index: 1, Name: "On duty", PreSelected: true, InForce: true}, {Index: 2, Name: "Group calls only"},
		})
		equal(w, "no such profile", asError[*client.ConfigError](w, camera.SelectProfile(3)).Field, "index")
		check(w, camera.SelectProfile(2))
		settle(time.Second)
		equal(w, "published", strings.Contains(sent.last("poc-settings+xml"), "<user-profile-index>2<"), true)
		_, err := camera.Place(client.PrivateCall, dispatch, client.CallOptions{})
		equal(w, "permission", missingPermission(w, err), "allow-private-call")
		camera.Close()

		camera = w.unstarted(unit7, keptIn(dir), withIndex(1))
		equal(w, "after a restart", indexInForce(camera), 2)
		camera.Close()

		camera = w.user(unit7, keptIn(dir), withIndex(9))
		equal(w, "configured anew, and wrongly", asError[*client.SetupError](w, expect[client.Problem](camera).Err).Field, "Documents.ProfileIndex")
		equal(w, "in its place", indexInForce(camera), 1)
		equal(w, "by the configuration", indexInForce(w.user(dispatch, withIndex(2))), 2)
	})
}

func TestRFC5875_ADeletedDocumentLeavesForceAndHoldsBackNoAlert(t *testing.T) {
	dir, documents := t.TempDir(), samples.Documents(false)
	documents[clienttest.GroupPath(fire)] = groupDocument(false)
	inWorld(t, clienttest.Options{Documents: documents}, func(w *world) {
		var sent wireLog
		camera := w.user(unit7, keptIn(dir), sent.plugIn)
		equal(w, "forbidden by", asError[*client.PermissionError](w, camera.RaiseAlert(w.Context(), "")).Document, "group document")
		remove := func(path string) {
			settle(time.Second)
			w.server.SetDocument(path, nil)
			settle(time.Second)
		}
		remove(clienttest.GroupPath(fire))
		check(w, camera.RaiseAlert(w.Context(), ""))
		check(w, camera.StandDown(w.Context()))

		remove(clienttest.ProfilePath(unit7))
		equal(w, "the profile that is left", indexInForce(camera), 2)
		remove(secondProfile(unit7))
		equal(w, "profiles", len(camera.Profiles()), 0)
		equal(w, "an index is published", strings.Contains(sent.last("poc-settings+xml"), "user-profile-index"), false)
		camera.Close()

		camera = w.unstarted(unit7, keptIn(dir))
		equal(w, "after a restart", []any{len(camera.Profiles()), camera.AlertGroup()}, []any{0, fire})
		check(w, camera.Start(w.Context()))
		check(w, camera.RaiseAlert(w.Context(), ""))
	})
}

func ueConfig(common string) []byte {
	return []byte("<mcvideo-UE-configuration><common>" + common + "</common></mcvideo-UE-configuration>")
}

func TestTS24484_9_2_2_7_TheUEConfigurationLimitsNormalCallsUntilItIsDeleted(t *testing.T) {
	documents := samples.Documents(false)
	documents[clienttest.UEConfigPath(unit7)] = ueConfig("<MCVIDEO-Private-Call><Max-Simul-Call-Nc10>1</Max-Simul-Call-Nc10></MCVIDEO-Private-Call>" +
		"<MCVIDEO-Group-Call><Max-Simul-Call-Nc4>1</Max-Simul-Call-Nc4></MCVIDEO-Group-Call>")
	inWorld(t, clienttest.Options{Documents: documents}, func(w *world) {
		camera, _, other := w.user(unit7), w.user(dispatch), w.user(unit9)
		camera.join(fire, client.CallOptions{})
		must(camera.Place(client.PrivateCall, dispatch, client.CallOptions{}))(w)
		_, err := camera.JoinChat(w.Context(), rescue, client.CallOptions{})
		isError(w, err, client.ErrTooManyCalls)
		_, err = camera.Place(client.PrivateCall, unit9, client.CallOptions{})
		isError(w, err, client.ErrTooManyCalls)
		_, err = other.CallUser(w.Context(), unit7, client.CallOptions{})
		equal(w, "an incoming private call", asError[*client.SIPError](w, err).Status, 486)

		w.server.SetDocument(clienttest.UEConfigPath(unit7), nil)
		settle(time.Second)
		camera.join(rescue, client.CallOptions{})
	})
}

func TestTS24484_9_2_2_7_TheUEConfigurationLimitsAGroupsStreamsAndRanksTheGroups(t *testing.T) {
	inWorld(t, clienttest.Options{Groups: []clienttest.Group{{ID: fire, MaxTransmitters: 2}}}, func(w *world) {
		viewer := w.user(dispatch, func(cfg *client.Config) {
			cfg.Documents.Profile = []byte("<mcvideo-user-profile><OnNetwork><MaxSimultaneousVideoStreams>1</MaxSimultaneousVideoStreams></OnNetwork></mcvideo-user-profile>")
			cfg.Documents.UEConfig = ueConfig("<MCVIDEO-Group-Call><Max-Simul-Trans-Nc5>1</Max-Simul-Trans-Nc5><Prioritized-MCVIDEO-Group><MCVIDEO-Group-Priority>" +
				"<MCVIDEO-Group-ID>" + rescue + "</MCVIDEO-Group-ID><group-priority-hierarchy>1</group-priority-hierarchy>" +
				"</MCVIDEO-Group-Priority></Prioritized-MCVIDEO-Group></MCVIDEO-Group-Call>")
		})
		onFire, onRescue := viewer.join(fire, client.CallOptions{}), viewer.join(rescue, client.CallOptions{})
		for id, group := range map[string]string{unit7: fire, unit9: fire, onlooker: rescue} {
			must(w.user(id).join(group, client.CallOptions{}).Transmit(w.Context()))(w)
		}
		settle(time.Second)
		receive := func(stream *client.Stream) error {
			_, err := stream.Receive(w.Context())
			return err
		}
		first := must(onFire.Streams()[0].Receive(w.Context()))(w)
		equal(w, "a second in the group", missingPermission(w, receive(onFire.Streams()[1])), "Max-Simul-Trans-Nc5")
		check(w, receive(onRescue.Streams()[0]))
		equal(w, "the first has given way", strings.Contains(fmt.Sprint(first.Err()), "taken its place"), true)
		equal(w, "one of the lesser group", missingPermission(w, receive(onFire.Streams()[0])), "MaxSimultaneousVideoStreams")
	})
}

// dualStack knows one name, and notes where the client tries to go.
type dualStack struct {
	client.Network
	addrs []netip.Addr
	tried chan string
}

func (d dualStack) LookupNetIP(context.Context, string, string) ([]netip.Addr, error) {
	return d.addrs, nil
}

func (d dualStack) LookupSRV(context.Context, string, string, string) (string, []*net.SRV, error) {
	return "", nil, nil
}

func (d dualStack) DialContext(_ context.Context, _, address string) (net.Conn, error) {
	select {
	case d.tried <- address:
	default:
	}
	return nil, errors.New("no route")
}

// Departure: the preference holds from the next connection, and only for SIP and media.
func TestTS24484_9_2_2_7_TheDocumentsChooseTheAddressFamily(t *testing.T) {
	v4, v6 := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("2001:db8::1")
	for _, c := range []struct {
		preferred string
		required  bool
		addrs     []netip.Addr
		want      netip.Addr
	}{{"true", false, []netip.Addr{v4, v6}, v6}, {"false", false, []netip.Addr{v6, v4}, v4}, {"false", true, []netip.Addr{v4, v6}, v6}} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			stack := dualStack{addrs: c.addrs, tried: make(chan string, 1)}
			camera := w.unstarted(unit7, func(cfg *client.Config) {
				stack.Network = cfg.Network
				cfg.Server, cfg.Network, cfg.Resolver, cfg.RequireIPv6 = "pcscf.example.org:5060", stack, stack, c.required
				cfg.Documents.UEConfig = []byte("<mcvideo-UE-configuration><on-network><IPv6Preferred>" + c.preferred + "</IPv6Preferred></on-network></mcvideo-UE-configuration>")
			})
			isError(w, camera.Start(w.Context()), client.ErrOffline)
			equal(w, "the first address", <-stack.tried, netip.AddrPortFrom(c.want, 5060).String())
		})
	}
}

// renewable is an app's tokens: "old" until it is told that this was refused.
type renewable struct {
	mu      sync.Mutex
	refused []client.Secret
}

func (r *renewable) plugIn(cfg *client.Config) {
	cfg.Token = ""
	cfg.TokenRefused = func(token client.Secret) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.refused = append(r.refused, token)
	}
	cfg.Tokens = func(context.Context) (client.AccessToken, error) {
		if len(r.told()) == 0 {
			return client.AccessToken{Value: "old"}, nil
		}
		return client.AccessToken{Value: "new"}, nil
	}
}

func (r *renewable) told() []client.Secret {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.refused
}

func TestRFC6750_3_1_ATokenThatAnyServerRefusesIsRenewed(t *testing.T) {
	for by, secure := range map[string]bool{"SIP": false, "the KMS": true} {
		inWorld(t, clienttest.Options{Secure: secure, Users: []clienttest.User{{ID: unit7, Token: "new"}}}, func(w *world) {
			var tokens renewable
			camera := w.unstarted(unit7, tokens.plugIn)
			if err := camera.Start(w.Context()); secure {
				check(w, err) // the KMS is asked again at once
			}
			_ = camera.RaiseAlert(cancelled(), fire)
			expect(camera, alertIs(fire, client.AlertConfirmed))
			equal(w, "refused by "+by, tokens.told(), []client.Secret{"old"})
		})
	}
	inWorld(t, clienttest.Options{Documents: samples.Documents(false), Users: []clienttest.User{{ID: unit7, Token: "old"}}}, func(w *world) {
		var tokens renewable
		camera := w.user(unit7, tokens.plugIn)
		settle(time.Second)
		check(w, w.server.SetUser(clienttest.User{ID: unit7, Token: "new"}))
		w.server.SetDocument(clienttest.ProfilePath(unit7), nil)
		settle(time.Second)
		equal(w, "refused by XCAP", tokens.told(), []client.Secret{"old"})
		equal(w, "the profile", indexInForce(camera), 2)
		expectNo(camera, failedStep(client.StepDocuments))
	})
}

func TestAWrongSettingIsNamedWithItsStep(t *testing.T) {
	const dead = "https://192.0.2.1:1"
	for _, c := range []struct {
		step  client.SetupStep
		field string
		spoil func(*client.Config)
	}{
		{client.StepDocumentsSubscribe, "Documents.PSI", func(cfg *client.Config) { cfg.Documents.PSI = cfg.PSI }},
		{client.StepGroupsSubscribe, "Documents.GroupPSI", func(cfg *client.Config) { cfg.Documents.GroupPSI = cfg.PSI }},
		{client.StepDocuments, "Documents.XCAPRoot", func(cfg *client.Config) { cfg.Documents.XCAPRoot += "/wrong" }},
		{client.StepGroupDocuments, "Documents.GroupXCAPRoot", func(cfg *client.Config) { cfg.Documents.GroupXCAPRoot = dead }},
		{client.StepKeys, "Security.KMS", func(cfg *client.Config) { cfg.Security.KMS = dead }},
		{client.StepKeys, "Token", func(cfg *client.Config) { cfg.Token = "wrong" }},
		{client.StepKeys, "TLS", func(cfg *client.Config) { cfg.TLS = nil }},
		{client.StepProxy, "HTTPProxy", func(cfg *client.Config) { cfg.HTTPProxy = dead }},
		{client.StepToken, "Tokens", func(cfg *client.Config) {
			cfg.Token = ""
			cfg.Tokens = func(context.Context) (client.AccessToken, error) { return client.AccessToken{}, errors.New("down") }
		}},
	} {
		inWorld(t, clienttest.Options{Secure: true, Documents: samples.Documents(true)}, func(w *world) {
			camera := w.unstarted(unit7, c.spoil)
			err := camera.Start(w.Context())
			if err == nil {
				err = expect(camera, failedStep(c.step)).Err
				settle(time.Hour)
				expectNo(camera, failedStep(c.step)) // once is enough
			}
			failure := asError[*client.SetupError](w, err)
			equal(w, "step and field", []any{failure.Step, failure.Field}, []any{c.step, c.field})
			switch c.field {
			case "Documents.PSI":
				equal(w, "status", asError[*client.SIPError](w, failure.Err).Status, 489)
			case "Documents.XCAPRoot":
				equal(w, "status", asError[*client.HTTPError](w, failure.Err).Status, 404)
			}
		})
	}
}

func TestTheTLSServerNameIsForTheSIPProxyAlone(t *testing.T) {
	inWorld(t, clienttest.Options{Secure: true}, func(w *world) {
		camera := w.user(unit7, func(cfg *client.Config) { cfg.TLS.ServerName = "pcscf.example.org" })
		expect[client.DocumentChanged](camera)
		expectNo[client.Problem](camera)
	})
}

func TestAWrongProxyIsRefusedWithoutItsPassword(t *testing.T) {
	for _, cfg := range []client.Config{
		{HTTPProxy: "socks5://192.0.2.1"}, {HTTPProxy: "http://u:hush@192.0.2.1"}, {HTTPProxy: "http://192.0.2.1/path"}, {HTTPProxyCredentials: "hush"},
	} {
		cfg.Server, cfg.User, cfg.PSI = "192.0.2.1:5060", unit7, "sip:mcvideo@example.org"
		_, err := client.New(cfg)
		if wrong := asError[*client.ConfigError](t, err); !strings.HasPrefix(wrong.Field, "HTTPProxy") || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v", err)
		}
	}
}
