package xmlsec

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/xml"
	"fmt"
	"slices"
)

const (
	aes128GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"
	ivSize    = 12
)

// Encrypt hides the content of each element marked type="Normal" (TS 33.180 9.3.4.2), and the
// attributes of resource lists and presence documents that name a user or a group (9.3.4.3).
func Encrypt(body []byte, key Key) ([]byte, error) {
	aead, err := key.aead()
	if err != nil {
		return nil, err
	}
	return rewrite(body, func(n *node) (content []byte, err error) {
		for i, a := range n.Attr {
			if namesSomeone(n.Name.Local, a.Name) && a.Value != "" && !isHiddenURI(a.Value) {
				n.Attr[i].Value = hideURI(aead.Seal(nil, nil, []byte(a.Value), nil), key)
			}
		}
		if n.attribute("type") != "Normal" || n.contentStart == n.contentEnd {
			return nil, nil
		}
		n.setType("Encrypted")
		return []byte(`<EncryptedData xmlns="` + encryptionNS + `" Type="` + encryptionNS + `Content">` +
			`<EncryptionMethod Algorithm="` + aes128GCM + `"/>` +
			`<KeyInfo xmlns="` + signatureNS + `"><KeyName>` + key.name() + `</KeyName></KeyInfo>` +
			`<CipherData><CipherValue>` + encode(aead.Seal(nil, nil, body[n.contentStart:n.contentEnd], nil)) +
			`</CipherValue></CipherData></EncryptedData>`), nil
	})
}

// Decrypt undoes Encrypt, for any element and attribute. A body with nothing encrypted comes back
// as it is, unread.
func Decrypt(body []byte, find Lookup) ([]byte, error) {
	if !bytes.Contains(body, []byte("EncryptedData")) && !bytes.Contains(body, []byte(uriAlgorithm)) {
		return body, nil
	}
	return rewrite(body, func(n *node) (content []byte, err error) {
		for i, a := range n.Attr {
			if isHiddenURI(a.Value) {
				if n.Attr[i].Value, err = revealURI(a.Value, find); err != nil {
					return nil, err
				}
			}
		}
		switch encrypted := n.all("EncryptedData"); len(encrypted) {
		case 0:
			return nil, nil
		case 1:
			n.setType("Normal")
			return decryptContent(encrypted[0], find)
		}
		return nil, malformed("an element has several EncryptedData")
	})
}

func decryptContent(encrypted *node, find Lookup) ([]byte, error) {
	if method := encrypted.only("EncryptionMethod"); method != nil && method.attribute("Algorithm") != aes128GCM {
		return nil, malformed("the cipher is not AES-128-GCM")
	}
	plain, err := open(encrypted.only("KeyInfo", "KeyName").content(),
		decode(encrypted.only("CipherData", "CipherValue").content()), find)
	if err != nil {
		return nil, err
	}
	// The content must not reach out of its element.
	if _, err := parse(slices.Concat([]byte("<x>"), plain, []byte("</x>"))); err != nil {
		return nil, fmt.Errorf("in decrypted content: %w", err)
	}
	return plain, nil
}

// open decrypts an IV, a ciphertext and a tag. What it returns is not nil, even when empty.
func open(keyName string, sealed []byte, find Lookup) ([]byte, error) {
	key, err := find.byName(keyName)
	if err != nil {
		return nil, err
	}
	aead, err := key.aead()
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open([]byte{}, nil, sealed, nil)
	if err != nil {
		return nil, ErrDecrypt
	}
	return plain, nil
}

// aead puts a random IV before each ciphertext, as XML Encryption 1.1 does.
func (k Key) aead() (cipher.AEAD, error) {
	block, err := aes.NewCipher(k.Confidentiality.Reveal())
	if err != nil {
		return nil, fmt.Errorf("xmlsec: %w", err)
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func (n *node) setType(value string) {
	for i, a := range n.Attr {
		if a.Name == (xml.Name{Local: "type"}) {
			n.Attr[i].Value = value
		}
	}
}

// rewrite copies a body and shows each element to edit, which may change its attributes, and may
// return content to stand in place of all that it holds.
func rewrite(body []byte, edit func(*node) (content []byte, err error)) ([]byte, error) {
	root, err := parse(body)
	if err != nil {
		return nil, err
	}
	out, copied := make([]byte, 0, 2*len(body)), 0
	var visit func(*node) error
	visit = func(n *node) error {
		before := slices.Clone(n.Attr)
		content, err := edit(n)
		if err != nil {
			return err
		}
		if !slices.Equal(before, n.Attr) {
			out, copied = appendOpening(append(out, body[copied:n.start]...), n.Name, n.Attr), n.contentStart-len(">")
			if n.end == n.contentStart {
				copied = n.end - len("/>")
			}
		}
		if content != nil {
			out, copied = append(append(out, body[copied:n.contentStart]...), content...), n.contentEnd
			return nil
		}
		for _, child := range n.children {
			if !child.isText() {
				if err := visit(child); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if err := visit(root); err != nil {
		return nil, err
	}
	return append(out, body[copied:]...), nil
}
