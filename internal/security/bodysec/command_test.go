package bodysec

import (
	"bytes"
	"testing"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestTS24281_F_4_2_AProtectedCommandValidatesOnceItIsDecrypted(t *testing.T) {
	both, key := Policy{Confidentiality: true, Integrity: true}, keys.New(keys.CSK).XML("sip:unit7@example.org")
	command := xmlbody.AffiliationCommand{Affiliate: []string{"sip:a@x", "sip:b&b@x"}, Deaffiliate: []string{"sip:c@x"}}.Marshal()
	sent, err := Protect([]message.Part{{Type: xmlbody.ContentTypeAffiliationCommand, Data: command}}, key, both)
	if err != nil || bytes.Contains(sent[0].Data, []byte("@x")) {
		t.Fatalf("protected as %q, %v", sent, err)
	}
	read, err := Unprotect(sent, func(uint32) (xmlsec.Key, bool) { return key, true }, both)
	if err != nil || !bytes.Equal(read[0].Data, command) {
		t.Fatalf("read as %q, %v", read, err)
	}
	testenv.ValidateXML(t, "annex/affiliation-command.xsd", read[0].Data)
}
