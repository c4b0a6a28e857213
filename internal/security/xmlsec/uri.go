package xmlsec

import (
	"encoding/xml"
	"strings"
)

// An attribute cannot hold an element, so its ciphertext is written as a SIP URI (TS 33.180 9.3.4.3):
//
//	sip:CIPHERTEXT;iv=IV;key-id=ID;alg=128-aes-gcm@mc1-encryption.3gppnetwork.org
const (
	uriAlgorithm = ";alg=128-aes-gcm"
	uriDomain    = "mc1-encryption.3gppnetwork.org"
)

// holdsIdentity reports whether an attribute holds a user's or a group's ID (TS 24.281 4.8).
func holdsIdentity(element string, name xml.Name) bool {
	switch element + "@" + qualified(name) {
	case "entry@uri", "presence@entity", "affiliation@group", "user@entity", "functionalAlias@functionalAliasID":
		return true
	}
	return false
}

func isHiddenURI(value string) bool {
	return strings.HasPrefix(value, "sip:") && strings.Contains(value, uriAlgorithm)
}

func hideURI(sealed []byte, key Key) string {
	return "sip:" + encode(sealed[ivSize:]) + ";iv=" + encode(sealed[:ivSize]) + ";key-id=" + key.name() +
		uriAlgorithm + "@" + uriDomain
}

func revealURI(value string, find Lookup) (string, error) {
	user, _, _ := strings.Cut(strings.TrimPrefix(value, "sip:"), "@")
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
