package scripted

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

var errNoServerKey = errors.New("the client has sent no client-server key")

// takeServerKey opens the CSK that comes with a service authorisation (TS 33.180 9.2.1).
func (b *Bench) takeServerKey(message []byte) error {
	p := &b.protection
	if bytes.Equal(message, p.serverKeyMessage) {
		return nil
	}
	key, err := b.Authority.Open(message, keys.Expect{Purpose: keys.CSK, From: b.User}, b.PSI)
	if err != nil {
		return fmt.Errorf("the client-server key: %w", err)
	}
	p.serverKeyMessage = message
	p.xml = key.XML(b.User)
	p.xml.URIDomain = b.Authority.URIDomain
	p.control = newPairwiseCipher(key.Control(), key.Control())
	return nil
}

// protectParts encrypts and signs, on a bench that protects.
func (b *Bench) protectParts(parts []message.Part) ([]message.Part, error) {
	switch {
	case b.Authority == nil:
		return parts, nil
	case b.protection.control == nil:
		return nil, errNoServerKey
	}
	return bodysec.Protect(parts, b.protection.xml, bodysec.Policy{Confidentiality: true, Integrity: true})
}

// unprotectParts verifies and decrypts, and refuses XML that is unsigned or shows what it should hide.
func (b *Bench) unprotectParts(method string, parts []message.Part) ([]message.Part, error) {
	if b.Authority == nil {
		return parts, nil
	}
	for _, part := range parts {
		var err error
		if part.Type == keys.MessageType && method == "PUBLISH" {
			err = b.takeServerKey(part.Data)
		} else if isXML(part) {
			err = checkHidden(part, b.Authority.URIDomain)
		}
		if err != nil {
			return nil, err
		}
	}
	key, keyed := b.protection.xml, b.protection.control != nil
	find := func(id uint32) (xmlsec.Key, bool) { return key, keyed && id == key.ID }
	plain, err := bodysec.Unprotect(parts, find, bodysec.Policy{Confidentiality: true, Integrity: true})
	switch { // the error is not passed on, as it may quote what was decrypted
	case errors.Is(err, bodysec.ErrIntegrity):
		return nil, errors.New("its XML is not signed with the client-server key")
	case err != nil:
		return nil, errors.New("its XML does not decrypt with the client-server key")
	}
	return plain, nil
}

func checkHidden(part message.Part, uriDomain string) error {
	root, err := parseXML(part)
	if err != nil {
		return err
	}
	if part.Type == xmlbody.ContentTypeRegroup { // TS 24.281 F.6 has no encrypted form, and 6.6.1.1 leaves clause 21 out
		return nil
	}
	if name := firstInTheClear(root, uriDomain); name != "" {
		return fmt.Errorf("%s is in the clear", name)
	}
	return nil
}

// The elements and attributes to be hidden (TS 33.180 9.3.4) are named here, not taken from the client's code.
const (
	hiddenElements = `mcvideo-access-token mcvideo-request-uri mcvideo-calling-user-id mcvideo-called-party-id
		mcvideo-calling-group-id emergency-ind alert-ind imminentperil-ind originated-by mcvideo-client-id
		video-pull-url functional-alias-URI called-functional-alias-URI latitude longitude`
	hiddenAttributes = "entry@uri presence@entity tuple@id affiliation@group functionalAlias@functionalAliasID"
)

// firstInTheClear takes a URI for encrypted only if it has the domain (TS 24.281 6.6.2.4.1).
func firstInTheClear(e *xmltree.Element, uriDomain string) string {
	name := e.Name.Local
	if e.Attribute("type") == "Normal" || slices.Contains(strings.Fields(hiddenElements), name) {
		onlyCipher := len(e.Children) == 1 && e.Find("EncryptedData") != nil && e.Text() == ""
		if !onlyCipher || e.Attribute("type") != "Encrypted" {
			return "<" + name + ">"
		}
	}
	if name == "group" && e.Text() != "" { // of an affiliation command, which has no "type" attribute
		return "<group>"
	}
	for _, a := range e.Attr {
		if id := name + "@" + a.Name.Local; slices.Contains(strings.Fields(hiddenAttributes), id) && !strings.HasSuffix(a.Value, "@"+uriDomain) {
			return id
		}
	}
	for _, child := range e.Children {
		if found := firstInTheClear(child, uriDomain); found != "" {
			return found
		}
	}
	return ""
}
