package xmlbody

import (
	"errors"
	"reflect"
	"strings"
	"testing"
)

const handOver = `<c:mcptt-UE-initial-configuration xmlns:c="urn:3gpp:mcptt:mcpttUEinitConfig:1.0" domain="example.org">
<c:name>Brigade</c:name><c:Default-user-profile User-ID=" sip:spare@example.org " user-profile-index="0"/>
<c:on-network><c:App-Server-Info>
<c:idms-auth-endpoint>a</c:idms-auth-endpoint><c:idms-token-endpoint>t</c:idms-token-endpoint><c:http-proxy>p</c:http-proxy>
<c:gms>g</c:gms><c:cms>c</c:cms><c:kms>
  k
</c:kms>
<c:tls-tunnel-auth-method><c:mutual-authentication>1</c:mutual-authentication><c:key>hush</c:key></c:tls-tunnel-auth-method>
</c:App-Server-Info><c:GMS-URI>gu</c:GMS-URI><c:GMS-XCAP-root-URI>gr</c:GMS-XCAP-root-URI><c:CMS-XCAP-root-URI>cr</c:CMS-XCAP-root-URI>
<c:integrity-protection-enabled>false</c:integrity-protection-enabled>
<c:anyExt><c:MCPTT-Service-Details><c:IPv6-Required>false</c:IPv6-Required><c:Server-URI>ptt</c:Server-URI></c:MCPTT-Service-Details>
<c:MCVideo-Service-Details><c:IPv6-Required>true</c:IPv6-Required><c:Server-URI>video</c:Server-URI></c:MCVideo-Service-Details></c:anyExt>
</c:on-network></c:mcptt-UE-initial-configuration>`

const deviceLimits = `<mcvideo-UE-configuration><common>
<MCVIDEO-Private-Call><Max-Simul-Call-Nc10>1</Max-Simul-Call-Nc10></MCVIDEO-Private-Call>
<MCVIDEO-Group-Call><Max-Simul-Call-Nc4>2</Max-Simul-Call-Nc4><Max-Simul-Trans-Nc5>3</Max-Simul-Trans-Nc5>
<Prioritized-MCVIDEO-Group><MCVIDEO-Group-Priority><MCVIDEO-Group-ID>sip:g@h</MCVIDEO-Group-ID>
<group-priority-hierarchy>6</group-priority-hierarchy></MCVIDEO-Group-Priority></Prioritized-MCVIDEO-Group></MCVIDEO-Group-Call>
</common><on-network><IPv6Preferred>true</IPv6Preferred></on-network></mcvideo-UE-configuration>`

func TestTS24484_7_2_2_1_EachElementOfTheInitialConfigurationIsRead(t *testing.T) {
	want := InitialConfig{
		Domain: "example.org", Name: "Brigade", DefaultUser: "sip:spare@example.org", DefaultProfile: new(uint8(0)),
		AuthEndpoint: "a", TokenEndpoint: "t", HTTPProxy: "p", GMS: "g", CMS: "c", KMS: "k", MutualAuthentication: true, PreSharedKey: true,
		GMSURI: "gu", GMSXCAPRoot: "gr", CMSXCAPRoot: "cr", Confidentiality: true, ServerURI: "video", IPv6Required: true,
	}
	if got, err := ParseInitialConfig([]byte(handOver)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAWrongInitialConfigurationNamesTheElement(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"on-network", "off-network", "no <on-network>"},
		{"App-Server-Info", "Servers", "no <App-Server-Info>"},
		{"<c:gms>g</c:gms>", "<c:kms>g</c:kms>", "only one <kms>"},
		{`index="0"`, `index="256"`, "user-profile-index"},
		{"User-ID", "User", "User-ID"},
		{">false</c:integrity", ">no</c:integrity", "<integrity-protection-enabled> must have true or false"},
	} {
		_, err := ParseInitialConfig([]byte(strings.ReplaceAll(handOver, c.old, c.new)))
		if !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", c.new, err)
		}
	}
}

func TestTS24484_9_2_2_1_TheUEConfigurationIsReadInEitherSpelling(t *testing.T) {
	want := UEConfig{MaxPrivateCalls: 1, MaxGroupCalls: 2, MaxTransmissions: 3, GroupPriorities: map[string]int{"sip:g@h": 6}, IPv6Preferred: True}
	for _, spelling := range []string{"MCVIDEO", "MCVideo"} {
		got, err := ParseUEConfig([]byte(strings.ReplaceAll(deviceLimits, "MCVIDEO", spelling)))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", spelling, got, err)
		}
	}
}

func FuzzParseInitialConfig(f *testing.F) {
	f.Add([]byte(handOver))
	f.Fuzz(func(t *testing.T, document []byte) {
		if _, err := ParseInitialConfig(document); err != nil && !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrTooLarge) {
			t.Errorf("an error of no known kind: %v", err)
		}
	})
}

func FuzzParseUEConfig(f *testing.F) {
	f.Add([]byte(deviceLimits))
	f.Fuzz(func(t *testing.T, document []byte) {
		if c, _ := ParseUEConfig(document); min(c.MaxPrivateCalls, c.MaxGroupCalls, c.MaxTransmissions) < 0 {
			t.Errorf("a negative limit in %+v", c)
		}
	})
}
