package configdoc

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func groupWith(elements string) []byte {
	return []byte(`<group xmlns:g="urn:3gpp:ns:mcpttGroupInfo:1.0"><list-service uri="sip:fire@x">` + elements + `</list-service></group>`)
}

const wholeGroup = `
	<list>
		<entry uri="sip:a@X"><g:user-priority>7</g:user-priority></entry>
		<entry uri="sip:ptt@x"><g:mcvideo-mcvideo-id uri="sip:b@x"/><g:user-priority>300</g:user-priority></entry>
		<entry uri="sip:c@x"/>
	</list>
	<g:off-network-IP-multicast-address> 239.1.2.3 </g:off-network-IP-multicast-address>
	<g:off-network-hang-timer>PT90S</g:off-network-hang-timer>
	<g:off-network-maximum-duration>PT1S</g:off-network-maximum-duration>
	<g:mcvideo-off-network-maximum-duration>P1DT2H</g:mcvideo-off-network-maximum-duration>
	<g:mcvideo-off-network-arbitration-approach>self</g:mcvideo-off-network-arbitration-approach>
	<g:mcvideo-off-network-maximum-simultaneous-transmissions>3</g:mcvideo-off-network-maximum-simultaneous-transmissions>
	<g:mcvideo-off-network-in-progress-emergency-state-cancellation-timeout>PT10M</g:mcvideo-off-network-in-progress-emergency-state-cancellation-timeout>
	<g:off-network-in-progress-imminent-peril-state-cancellation-timeout>PT2M</g:off-network-in-progress-imminent-peril-state-cancellation-timeout>`

func TestAGroupDocumentsOffNetworkValues(t *testing.T) {
	g, err := ReadGroup(groupWith(wholeGroup))
	equal(t, err, nil)
	equal(t, g, Group{
		Address: netip.MustParseAddr("239.1.2.3"), MaxTransmitters: 3, SelfArbitration: true,
		MaxDuration: 26 * time.Hour, EmergencyTimeout: 10 * time.Minute, PerilTimeout: 2 * time.Minute, HangTime: 90 * time.Second,
		UserPriorities: map[string]uint8{"sip:a@x": 7, "sip:b@x": 255},
	})
}

func TestABadValueIsNamedAndCostsNoOther(t *testing.T) {
	for name, value := range map[string]string{
		"off-network-IP-multicast-address":         "192.0.2.1",
		"off-network-hang-timer":                   "90",
		"mcvideo-off-network-arbitration-approach": "both",
	} {
		const other = "<g:mcvideo-off-network-maximum-simultaneous-transmission>2</g:mcvideo-off-network-maximum-simultaneous-transmission>"
		g, err := ReadGroup(groupWith("<g:" + name + ">" + value + "</g:" + name + ">" + other))
		equal(t, g, Group{MaxTransmitters: 2})
		if err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"PT0S": 0, "PT0.5S": 500 * time.Millisecond, "PT1H30M": 90 * time.Minute, "P2D": 48 * time.Hour, "P0Y0M0DT0H5M0S": 5 * time.Minute,
	} {
		if got, ok := parseDuration(text); !ok || got != want {
			t.Errorf("%s: got %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"P", "PT", "5M", "P5M", "P1Y", "P5", "-PT5S", "PT-5S", "PT5", "PT5MS", "PT9999999H", "P32000DT2500000H"} {
		if got, ok := parseDuration(text); ok {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestTheProfilesOffNetworkGroups(t *testing.T) {
	p, err := ReadProfile([]byte(`<mcvideo-user-profile>
		<Common><MissionCriticalOrganization>Fire</MissionCriticalOrganization></Common>
		<OnNetwork><MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>sip:on@x</uri-entry></MCVideo-Group-ID></MCVideoGroupInfo></OnNetwork>
		<OffNetwork>
			<MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>bad</uri-entry></MCVideo-Group-ID></MCVideoGroupInfo>
			<MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>sip:off@X</uri-entry></MCVideo-Group-ID></MCVideoGroupInfo>
		</OffNetwork></mcvideo-user-profile>`))
	equal(t, p, Profile{Groups: []string{"sip:off@x"}, Organization: "Fire"})
	equal(t, err.Error(), `<uri-entry>: want an off-network group's URI, not "bad"`)
}

func TestTheServicesLimits(t *testing.T) {
	s, err := ReadService([]byte(`<service-configuration-info><service-configuration-params><off-network>
		<private-call><mcvideo-max-duration>PT5M</mcvideo-max-duration></private-call>
		<num-levels-priority-hierarchy>8</num-levels-priority-hierarchy>
		</off-network></service-configuration-params></service-configuration-info>`))
	equal(t, err, nil)
	equal(t, s, Service{MaxPrivateCall: 5 * time.Minute, PriorityLevels: 8})
}

func TestEachTimerHasItsUnit(t *testing.T) {
	initial, err := xmlbody.ParseInitialConfig([]byte(`<mcptt-UE-initial-configuration><on-network><App-Server-Info/></on-network>
		<off-network><Timers><TFG1>200</TFG1><TFG2>9</TFG2><TFE2>3</TFE2><T204>5</T204><T205>80</T205></Timers>
		<Counters><C201>5</C201><C204>3</C204></Counters></off-network></mcptt-UE-initial-configuration>`))
	equal(t, err, nil)
	timing, err := ReadTiming(initial.OffNetwork)
	equal(t, err, nil)
	equal(t, timing, Timing{
		Timers:   map[string]time.Duration{"TFG1": 200 * time.Millisecond, "TFE2": 3 * time.Second, "T205": 80 * time.Millisecond},
		Counters: map[string]int{"C201": 5},
	})
}

func FuzzRead(f *testing.F) {
	f.Add(groupWith(wholeGroup))
	f.Fuzz(func(t *testing.T, document []byte) {
		g, _ := ReadGroup(document)
		if min(g.MaxDuration, g.EmergencyTimeout, g.PerilTimeout, g.HangTime) < 0 || (g.Address.IsValid() && !g.Address.IsMulticast()) {
			t.Fatalf("got %+v", g)
		}
		_, _ = ReadProfile(document)
		_, _ = ReadService(document)
	})
}
