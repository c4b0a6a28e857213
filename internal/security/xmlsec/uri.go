package xmlsec

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"strings"
)

// An attribute cannot hold an element, so its ciphertext is written as a SIP URI (TS 33.180 9.3.4.3):
//
//	sip:CIPHERTEXT;iv=IV;key-id=ID;alg=128-aes-gcm@DOMAIN
const uriAlgorithm = ";alg=128-aes-gcm"

// The domains that mark an encrypted URI. Both are read.
const (
	// DomainEncrypted is that of TS 23.003 26.2, to which TS 24.281 6.6.2.3.4 refers.
	DomainEncrypted = "mc1-encrypted.3gppnetwork.org"
	// DomainEncryption is that of the examples in TS 33.180 9.3.4.3, which some servers follow.
	DomainEncryption = "mc1-encryption.3gppnetwork.org"
)

// holdsIdentity reports whether an attribute holds the ID of a user, a group or a client (TS 24.281 4.8).
func holdsIdentity(element string, name xml.Name) bool {
	switch element + "@" + qualified(name) {
	case "entry@uri", "presence@entity", "affiliation@group", "user@entity", "functionalAlias@functionalAliasID",
		"tuple@id", "affiliation@client", "conference-info@entity",
		"groupStatus@ModifiedBy", "additionalData@groupBroadcastAlias", "additionalData@groupRegroupAlias":
		return true
	}
	return false
}

// isHiddenURI goes by the domain alone (TS 24.281 6.6.2.4.1).
func isHiddenURI(value string) bool {
	user, domain, _ := strings.Cut(strings.TrimSpace(value), "@")
	knownDomain := domain == DomainEncrypted || domain == DomainEncryption
	return knownDomain && strings.HasPrefix(user, "sip:")
}

// mayHideURI is a quick look at a whole body, which spares most the parsing.
func mayHideURI(body []byte) bool { return bytes.Contains(body, []byte("@mc1-encrypt")) }

// hideURI writes the IV in the URL-safe alphabet, which TS 24.281 6.6.2.3.4 names for it alone.
func hideURI(sealed []byte, key Key) string {
	return "sip:" + encode(sealed[ivSize:]) + ";iv=" + base64.URLEncoding.EncodeToString(sealed[:ivSize]) +
		";key-id=" + key.name() + uriAlgorithm + "@" + cmp.Or(key.URIDomain, DomainEncrypted)
}

func revealURI(value string, find Lookup) (string, error) {
	user, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(value), "sip:"), "@")
	ciphertext, parameters, _ := strings.Cut(user, ";")
	var iv []byte
	var keyName string
	for parameter := range strings.SplitSeq(parameters, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		switch name {
		case "iv":
			iv = decode(value)
		case "key-id":
			keyName = value
		}
	}
	if len(iv) != ivSize {
		return "", malformed("an encrypted URI has no IV of %d bytes", ivSize)
	}
	plain, err := open(keyName, append(iv, decode(ciphertext)...), find)
	return string(plain), err
}
