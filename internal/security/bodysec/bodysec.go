// Package bodysec applies XML protection to the parts of a SIP body (TS 24.281 6.6).
package bodysec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Why a body is refused, in the words of the warnings of TS 24.281 4.4.2.
var (
	ErrIntegrity = errors.New("139 integrity protection check failed")
	ErrDecrypt   = errors.New("140 unable to decrypt XML content")
)

// Policy is what the service configuration asks for.
type Policy struct{ Confidentiality, Integrity bool }

// Protect encrypts the XML parts, and then adds a part that signs them.
func Protect(parts []message.Part, key xmlsec.Key, policy Policy) ([]message.Part, error) {
	parts = slices.Clone(parts)
	var signed []xmlsec.Part
	for i := range parts {
		part := &parts[i]
		if !isXML(*part) {
			continue
		}
		if policy.Confidentiality {
			encrypted, err := encrypt(*part, key)
			if err != nil {
				return nil, err
			}
			part.Data = encrypted
		}
		if policy.Integrity {
			part.ID = "<" + message.NewID() + "@mcvideo.invalid>"
			signed = append(signed, xmlsec.Part{ID: part.ID, Data: part.Data})
		}
	}
	if signed == nil {
		return parts, nil
	}
	signatures, err := xmlsec.Sign(signed, key)
	return append(parts, message.Part{Type: xmlsec.SignatureType, Data: signatures}), err
}

// encrypt hides a list of documents as a whole, and not entry by entry as a list of recipients: a document server
// decrypts the list only if it finds an EncryptedData element in it (TS 24.481 6.3.13.3.2.2).
func encrypt(part message.Part, key xmlsec.Key) ([]byte, error) {
	if part.Type == xmlbody.ContentTypeResourceLists && part.Disposition == "" {
		return xmlsec.EncryptContent(part.Data, "list", key)
	}
	// A group ID is sensitive (TS 24.281 4.8), though F.4 gives its element no "type" attribute to mark it by.
	if part.Type == xmlbody.ContentTypeAffiliationCommand {
		return xmlsec.EncryptContent(part.Data, "group", key)
	}
	return xmlsec.Encrypt(part.Data, key)
}

// Unprotect verifies and decrypts the XML parts. With an error it returns the parts that are not XML.
func Unprotect(parts []message.Part, find xmlsec.Lookup, policy Policy) ([]message.Part, error) {
	var others, documents []message.Part
	var signed []xmlsec.Part
	var signatures []byte
	for _, part := range parts {
		switch {
		case part.Type == xmlsec.SignatureType:
			signatures = part.Data
		case isXML(part):
			documents = append(documents, part)
			signed = append(signed, xmlsec.Part{ID: part.ID, Data: part.Data})
		default:
			others = append(others, part)
		}
	}
	covered := make([]bool, len(signed))
	if signatures != nil {
		var err error
		covered, err = xmlsec.Verify(signatures, signed, find)
		if err != nil {
			return others, fmt.Errorf("%w: %w", ErrIntegrity, err)
		}
	}
	for i := range documents {
		if policy.Integrity && !covered[i] {
			return others, fmt.Errorf("%w: a part is not signed", ErrIntegrity)
		}
		plain, err := xmlsec.Decrypt(documents[i].Data, find)
		if err != nil {
			return others, fmt.Errorf("%w: %w", ErrDecrypt, err)
		}
		documents[i].Data = plain
	}
	return append(others, documents...), nil
}

// UnprotectWithAny is Unprotect for a receiver that holds a few keys, the likeliest first. A body need not name
// its key (TS 33.180 9.3.4.2, 9.3.5), so each is tried as the unnamed one. The error is that of the first.
func UnprotectWithAny(parts []message.Part, keys []xmlsec.Key, policy Policy) ([]message.Part, error) {
	unnamed := 0
	sawUnnamed := false
	find := func(id uint32) (xmlsec.Key, bool) {
		i := slices.IndexFunc(keys, func(key xmlsec.Key) bool { return key.ID == id })
		if id == xmlsec.Unnamed {
			sawUnnamed = true
			i = unnamed
		}
		if i < 0 || i >= len(keys) {
			return xmlsec.Key{}, false
		}
		return keys[i], true
	}
	plain, err := Unprotect(parts, find, policy)
	for unnamed = 1; err != nil && sawUnnamed && unnamed < len(keys); unnamed++ {
		if other, otherErr := Unprotect(parts, find, policy); otherErr == nil {
			return other, nil
		}
	}
	return plain, err
}

// isXML looks at the content as well as the label, as the readers of bodies do. Otherwise a wrong label
// would get a part past the signature check.
func isXML(part message.Part) bool {
	return strings.HasSuffix(part.Type, "xml") || xmlbody.ContentTypeOf(part.Data) != ""
}
