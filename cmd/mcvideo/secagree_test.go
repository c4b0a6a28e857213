package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

func TestTheFlagsOfSecurityAgreementAndPreconditionsSetTheirFields(t *testing.T) {
	got, err := configFromFlags("--sec-agree=tls", "--sec-agree-tls-port=7061", "--offer-preconditions")
	if err != nil || got.SecurityAgreement != (client.SecurityAgreement{Mechanism: "tls", TLSPort: 7061}) || !got.OfferPreconditions {
		t.Errorf("got %+v, %v", got, err)
	}
	sim := filepath.Join(t.TempDir(), "sim")
	key := strings.Repeat("ab", 16)
	if err := os.WriteFile(sim, []byte("k = "+key+"\nopc = "+key+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	got, err = configFromFlags("--sec-agree=ipsec-3gpp", "--sim-file", sim, "--sec-agree-encrypt")
	if err != nil || got.SecurityAgreement.IPsec == nil || !got.SecurityAgreement.RequireEncryption {
		t.Errorf("got %+v, %v", got.SecurityAgreement, err)
	}
	for given, wrong := range map[string]string{
		"--sec-agree=esp": "--sec-agree: ", "--sec-agree=ipsec-3gpp": "--sim-file: ", "--sec-agree-tls-port=1": "--sec-agree-tls-port: ",
		"--sec-agree-encrypt": "--sec-agree: ",
	} {
		if _, err := configFromFlags(given); err == nil || !strings.Contains(err.Error(), wrong) {
			t.Errorf("%s: got %v", given, err)
		}
	}
}
