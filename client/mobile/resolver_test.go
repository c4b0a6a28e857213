package mobile

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

// zone is a Resolver that knows only what it is given.
type zone struct {
	hosts    map[string][]string
	services map[string]*SRVRecords
}

func (z zone) LookupHost(host string) (*List, error) {
	addresses, known := z.hosts[host]
	if !known {
		return nil, errors.New("not in the zone")
	}
	return &List{addresses}, nil
}

func (z zone) LookupSRV(name string) (*SRVRecords, error) { return z.services[name], nil }

func TestTheAppsResolverFindsTheProxyBySRVAndTheDocumentServer(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Documents: samples.Documents(false)})
	records := NewSRVRecords()
	check(t, records.Add("spare.test", 9, 20, 100))
	check(t, records.Add("pcscf.test", int(netip.MustParseAddrPort(server.Addr()).Port()), 10, 0))
	config, trace := configFor(server, unit7), &capture{}
	config.Server, config.Trace = "ims.test", trace
	config.XCAPRoot = strings.Replace(server.XCAPRoot(), "127.0.0.1", "cms.test", 1)
	config.Resolver = zone{
		// Nothing listens on the document server's first address.
		hosts:    map[string][]string{"pcscf.test": {"127.0.0.1"}, "spare.test": {"127.0.0.1"}, "cms.test": {"::1", "127.0.0.1"}},
		services: map[string]*SRVRecords{"_sip._udp.ims.test": records},
	}
	unit := launch(t, config)
	same(t, unit.await(EventStatus, "").State, StateOnline)
	same(t, trace.sent(ProtocolSIP)[0].To, server.Addr())
	same(t, strings.HasPrefix(unit.await(EventDocument, "").URL, config.XCAPRoot), true)
}

func TestANameThatTheAppCannotResolveIsAFailureOfDNS(t *testing.T) {
	resolver := zone{hosts: map[string][]string{"empty.test": nil, "odd.test": {"gateway"}}}
	for server, want := range map[string]string{"unknown.test": "not in the zone", "empty.test": "no such host", "odd.test:5060": `"gateway"`} {
		unit := launch(t, &Config{Server: server, User: unit7, PSI: "sip:psi@example.org", Resolver: resolver})
		if f := unit.await(EventStatus, StateOffline).Failure; f.Step != StepDNS || f.Setting != "Server" || !strings.Contains(f.Message, want) {
			t.Errorf("%s: got %+v", server, *f)
		}
	}
}

func TestRFC2782_SRVRecordsAreReadFromAResponse(t *testing.T) {
	// The layout is that of RFC 1035 4.1. C00C points to the question's name, and C016 to its domain.
	const response = "\x12\x34\x81\x80\x00\x01\x00\x02\x00\x00\x00\x00" +
		"\x04_sip\x04_udp\x03ims\x04test\x00\x00\x21\x00\x01" +
		"\xc0\x0c\x00\x05\x00\x01\x00\x00\x00\x3c\x00\x02\xc0\x16" + // a CNAME
		"\xc0\x16\x00\x21\x00\x01\x00\x00\x00\x3c\x00\x12\x00\x0a\x00\x05\x13\xc4\x01p\x03ims\x04test\x00"
	same(t, fmt.Sprint(must(ParseSRVRecords([]byte(response))).items), fmt.Sprint([]net.SRV{{Target: "p.ims.test.", Port: 5060, Priority: 10, Weight: 5}}))
	for size := range len(response) {
		if _, err := ParseSRVRecords([]byte(response[:size])); err == nil {
			t.Errorf("the first %d bytes pass for a response", size)
		}
	}
	same(t, FailureOf(NewSRVRecords().Add("p", 65536, 0, 0)).Kind, ErrConfig)
}

func TestRFC2782_SRVRecordsGoByPriorityAndThenByWeight(t *testing.T) {
	records := &SRVRecords{[]net.SRV{{Target: "last", Priority: 2, Weight: 9000}, {Target: "light", Priority: 1, Weight: 1}, {Target: "heavy", Priority: 1, Weight: 3}}}
	heavyFirst := 0
	for range 4000 {
		ordered := records.ordered()
		same(t, ordered[2].Target, "last")
		if ordered[0].Target == "heavy" {
			heavyFirst++
		}
	}
	if heavyFirst < 2800 || heavyFirst > 3200 { // seven standard deviations
		t.Errorf("the heavier came first %d times of 4000, want about 3000", heavyFirst)
	}
}
