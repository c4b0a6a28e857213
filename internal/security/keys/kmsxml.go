package keys

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

const (
	kmsNamespace = "urn:3gpp:ns:mcsecKMSInterface:1.0"
	kmsPath      = "/keymanagement/identity/v1/"
	hashedIDs    = "2" // the UserIdFormat of TS 33.180 F.2.1
)

// kmsResponse is what a KMS answers (TS 33.180 D.3), as far as it is used here.
type kmsResponse struct {
	XMLName   xml.Name
	Version   string `xml:",attr,omitempty"`
	UserURI   string `xml:"UserUri"`
	KMSURI    string `xml:"KmsUri"`
	Time      string
	URL       string       `xml:"ClientReqUrl"`
	Init      *kmsInit     `xml:"KmsMessage>KmsInit"`
	Provision *kmsKeyProv  `xml:"KmsMessage>KmsKeyProv"`
	Error     *kmsError    `xml:"KmsError"`
	Wrapped   *kmsResponse `xml:"KmsResponse"` // in a SignedKmsResponse
}

type kmsError struct{ ErrorCode int }

type kmsInit struct {
	Version      string           `xml:",attr"`
	Certificates []kmsCertificate `xml:"KmsCertificate"`
}

type kmsCertificate struct {
	Version       string `xml:",attr"`
	Role          string `xml:",attr"`
	KMSURI        string `xml:"KmsUri"`
	Revoked       bool   `xml:",omitempty"`
	UserIDFormat  string `xml:"UserIdFormat"`
	UserKeyPeriod uint32
	UserKeyOffset uint32
	PubEncKey     string
	PubAuthKey    string
}

type kmsKeyProv struct {
	Version string      `xml:",attr"`
	Sets    []kmsKeySet `xml:"KmsKeySet"`
}

type kmsKeySet struct {
	Version     string `xml:",attr"`
	KMSURI      string `xml:"KmsUri"`
	UserURI     string `xml:"UserUri"`
	UserID      string
	KeyPeriodNo int64
	Revoked     bool   `xml:",omitempty"`
	RSK         kmsKey `xml:"UserDecryptKey"`
	SSK         kmsKey `xml:"UserSigningKeySSK"`
	PVT         kmsKey `xml:"UserPubTokenPVT"`
}

type kmsKey struct {
	Type      string    `xml:"http://www.w3.org/2001/XMLSchema-instance type,attr"`
	Hex       string    `xml:",chardata"`
	Encrypted *struct{} `xml:"EncryptedKey"`
}

// parseResponse leaves a signature unchecked. That would need a transport key, and TLS has
// authenticated the KMS.
func parseResponse(body []byte) (*kmsResponse, error) {
	r := new(kmsResponse)
	if err := xml.Unmarshal(body, r); err != nil {
		return nil, errors.New("keys: the KMS's answer is malformed") // the decoder's error may quote a key
	}
	r = cmp.Or(r.Wrapped, r)
	switch {
	case r.XMLName.Local != "KmsResponse":
		return nil, errors.New("keys: the KMS's answer is not a KmsResponse")
	case r.Error != nil:
		return nil, fmt.Errorf("keys: the KMS answers with error %d", r.Error.ErrorCode)
	}
	return r, nil
}

// domain reads the home KMS's certificate.
func (r *kmsResponse) domain() (Domain, error) {
	for _, c := range cmp.Or(r.Init, &kmsInit{}).Certificates {
		if c.Role != "Root" || c.Revoked {
			continue
		}
		encryption, err1 := unhex(c.PubEncKey)
		authentication, err2 := unhex(c.PubAuthKey)
		switch {
		case err1 != nil || err2 != nil:
			return Domain{}, errors.New("keys: the KMS's public keys are not hexadecimal")
		case strings.TrimSpace(c.UserIDFormat) != hashedIDs || c.UserKeyPeriod == 0:
			return Domain{}, errors.New("keys: the KMS's certificate needs UserIdFormat 2 and a UserKeyPeriod")
		}
		return Domain{strings.TrimSpace(c.KMSURI), c.UserKeyPeriod, c.UserKeyOffset, encryption, authentication}, nil
	}
	return Domain{}, errors.New("keys: the KMS gave no root certificate in force")
}

func (r *kmsResponse) keySet(user string, period int64) (KeySet, error) {
	for _, s := range cmp.Or(r.Provision, &kmsKeyProv{}).Sets {
		if strings.TrimSpace(s.UserURI) != user || s.KeyPeriodNo != period || s.Revoked {
			continue
		}
		rsk, err1 := s.RSK.bytes()
		ssk, err2 := s.SSK.bytes()
		pvt, err3 := s.PVT.bytes()
		return KeySet{user, period, secret.New(rsk), secret.New(ssk), pvt}, cmp.Or(err1, err2, err3)
	}
	return KeySet{}, fmt.Errorf("keys: the KMS gave no keys in force for this user and period %d", period)
}

func (k kmsKey) bytes() ([]byte, error) {
	if k.Encrypted != nil {
		return nil, errors.New("keys: the KMS wraps keys under a transport key, which is not supported")
	}
	b, err := unhex(k.Hex)
	if err != nil {
		return nil, errors.New("keys: a key from the KMS is not hexadecimal")
	}
	return b, nil
}
