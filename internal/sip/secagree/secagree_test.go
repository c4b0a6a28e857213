package secagree

import (
	"reflect"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const ports = ";spi-c=4294967295;spi-s=100;port-c=5100;port-s=6100"

func choose(mechanism string, lines ...string) (Choice, error) {
	var res message.Message
	res.Add("Security-Server", lines...)
	return Choose(&res, mechanism, []string{AESCBC, Null})
}

func TestRFC3329_2_3_1_TheSupportedEntryWithTheHighestPreferenceIsChosen(t *testing.T) {
	lines := []string{
		"ipsec-3gpp;q=0.9;alg=hmac-md5-96" + ports + ", tls;q=0.8",
		"ipsec-3gpp;q=0.1;alg=hmac-sha-1-96" + ports,
		"IPSEC-3GPP ; Q=0.5 ; ALG=HMAC-SHA-1-96 ; ealg=aes-cbc" + ports,
		"ipsec-3gpp;q=0.7;alg=hmac-sha-1-96;mod=UDP-enc-tun" + ports,
	}
	got, err := choose(IPsec, lines...)
	want := Choice{Verify: lines, Side: Side{5100, 6100, 4294967295, 100}, Integrity: "hmac-sha-1-96", Encryption: "aes-cbc"}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, _ := choose(IPsec, lines[1]); got.Encryption != "null" {
		t.Errorf("without ealg the encryption is %q", got.Encryption)
	}
}

func TestTS24229_7_2A_7_AMechanismForMediaIsNotOneForSignalling(t *testing.T) {
	if _, err := choose(TLS, "tls;mediasec, sdes-srtp;mediasec"); err == nil {
		t.Error("it was chosen")
	}
}

func TestAnUnusableListSaysWhy(t *testing.T) {
	const entry = "ipsec-3gpp;alg=hmac-sha-1-96"
	for list, cause := range map[string]string{
		"":                                  "no Security-Server",
		"digest":                            "does not list ipsec-3gpp",
		"ipsec-3gpp" + ports:                `alg is ""`,
		entry + ";ealg=aes-gcm" + ports:     `ealg is "aes-gcm"`,
		entry + ";prot=ah" + ports:          `prot is "ah"`,
		entry + ";port-s=65536" + ports:     `port-s is "65536"`,
		entry + ";port-c=0" + ports:         `port-c is "0"`,
		entry + ";spi-s=0" + ports:          `spi-s is "0"`,
		entry + ";spi-c=100" + ports:        "are the same",
		entry + strings.Repeat(ports, 1000): "longer than",
	} {
		if _, err := choose(IPsec, list); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.80s gave %v, want %s", list, err, cause)
		}
	}
}

func FuzzChoose(f *testing.F) {
	f.Add("tls;q=0.1, ipsec-3gpp;q=NaN;alg=hmac-sha-1-96" + ports)
	f.Fuzz(func(t *testing.T, list string) {
		choice, err := choose(IPsec, list)
		if err != nil {
			return
		}
		if again, err := choose(IPsec, choice.Offer([]string{AESCBC, Null})); err != nil || again.Side != choice.Side {
			t.Errorf("%+v is written as what reads %+v, %v", choice.Side, again.Side, err)
		}
	})
}
