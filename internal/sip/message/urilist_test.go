package message

import "testing"

func TestRFC3261_25_1_AURIEndsWithItsHostOrItsParameters(t *testing.T) {
	for uri, ok := range map[string]bool{
		"sip:a,b;c=d@Example.org.:5060;user=phone;lr?subject=x": true, "sip:pcscf_1": true, "sip:a@[2001:db8::1]": true,
		"sip:conference@example.org;session=sip:fire@example.org": true, "tel:7042;phone-context=example.org": true,

		"sip:a@example.org,secret": false, "sip:a@example.org,": false, "sip:a@example.org;": false, "sip:a@example.org|x": false,
		"sip:a@example.org=x": false, "sip:a@example.org:secret": false, "sip:a@example,org": false, "sip:a@example.org,p@ss": false,
		"sip:a@example.org,sip:b@example.org": false, "sip:a@example.org;SIP:b@example.org": false,
		"sip:example.org,sip:b@example.org": false, "sip:sip:a@example.org": false, "tel:+15550100,secret": false,
	} {
		equal(t, uri, CheckTypedURI(uri) == nil, ok)
	}
}

func TestAnOddIDCanStandButAListCannot(t *testing.T) {
	for uri, ok := range map[string]bool{
		"sip:fire@example.org;": true, "sip:mc@example.org;transport=tcp;": true, "sip:fire@city.example@example.org": true,
		"sip:+15550100": true, "sip:fire@example.org/north": true, "tel:+15550100;isub=1,2": true,

		"sip:a@example.org,": false, "sip:a@example.org,b@example.org": false, "sip:a@example.org;SIP:b@example.org": false,
		"sip:example.org,sip:b@example.org": false, "tel:+15550100,+15550101": false,
	} {
		equal(t, uri, CheckURI(uri) == nil, ok)
	}
}
