package mobile

import (
	"bytes"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// ClientSigner signs with a private key that never leaves the platform's key store.
type ClientSigner interface {
	// Sign hashes a message and signs it, as java.security.Signature does under the same name of an algorithm:
	// "SHA256withECDSA" with the signature in DER, "SHA256withRSA", "SHA256withRSA/PSS" with a salt as long as the
	// hash, each of those with SHA384 or SHA512, or "Ed25519". It is called from several threads, and may block.
	Sign(algorithm string, message []byte) ([]byte, error)
}

// certificateSource gives the client certificate for one handshake. As a function, it shows no key when printed.
type certificateSource func(handshake context.Context) *tls.Certificate

// SetClientCertificate gives the certificate that TLS shows to the SIP proxy and to HTTP servers that ask for one. Both
// arguments are in PEM, and the chain starts with the device's own certificate.
func (c *Config) SetClientCertificate(chain, key []byte) error {
	certificate, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return &client.ConfigError{Field: "SetClientCertificate", Err: err}
	}
	c.certificate = func(context.Context) *tls.Certificate { return &certificate }
	return nil
}

// SetClientSigner is SetClientCertificate for a key that the app cannot read. The chain is in PEM, or is the
// certificates in DER, one after another.
func (c *Config) SetClientSigner(chain []byte, signer ClientSigner) error {
	if signer == nil {
		return &client.ConfigError{Field: "SetClientSigner", Err: errors.New("want a ClientSigner, not null")}
	}
	certificates, err := parseChain(bytes.Clone(chain)) // a binding lends its arrays only for the call
	if err != nil {
		return &client.ConfigError{Field: "SetClientSigner", Err: err}
	}
	var encoded [][]byte
	for _, certificate := range certificates {
		encoded = append(encoded, certificate.Raw)
	}
	leaf := certificates[0]
	c.certificate = func(handshake context.Context) *tls.Certificate {
		return &tls.Certificate{Certificate: encoded, Leaf: leaf, PrivateKey: appSigner{signer, leaf.PublicKey, handshake}}
	}
	return nil
}

func parseChain(chain []byte) ([]*x509.Certificate, error) {
	var der []byte
	for block, rest := pem.Decode(chain); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			der = append(der, block.Bytes...)
		}
	}
	if der == nil {
		der = chain
	}
	certificates, err := x509.ParseCertificates(der)
	if err != nil {
		return nil, fmt.Errorf("want certificates in PEM or DER: %w", err)
	}
	if len(certificates) == 0 {
		return nil, errors.New("want at least one certificate")
	}
	return certificates, nil
}

func (c *Config) convertTLS(config *client.Config) error {
	if len(c.RootCertificates) == 0 && c.certificate == nil && c.TLSServerName == "" {
		return nil
	}
	config.TLS = &tls.Config{ServerName: c.TLSServerName}
	if source := c.certificate; source != nil {
		config.TLS.GetClientCertificate = func(request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
			certificate := source(request.Context())
			if request.SupportsCertificate(certificate) != nil {
				return &tls.Certificate{}, nil // as package tls does: the server may do without
			}
			return certificate, nil
		}
	}
	if len(c.RootCertificates) > 0 {
		config.TLS.RootCAs = x509.NewCertPool()
		if !config.TLS.RootCAs.AppendCertsFromPEM(c.RootCertificates) {
			return &client.ConfigError{Field: "RootCertificates", Err: errors.New("want certificates in PEM")}
		}
	}
	return nil
}

// appSigner is a crypto.MessageSigner, since a key store makes a PSS signature only of a message that it has hashed.
type appSigner struct {
	app       ClientSigner
	public    crypto.PublicKey
	handshake context.Context // so that a key store which hangs does not hold up Close
}

func (s appSigner) Public() crypto.PublicKey { return s.public }

// Sign is called only before TLS 1.2, which is never offered.
func (appSigner) Sign(io.Reader, []byte, crypto.SignerOpts) ([]byte, error) {
	return nil, errors.New("a ClientSigner needs TLS 1.2 or later")
}

func (s appSigner) SignMessage(_ io.Reader, message []byte, options crypto.SignerOpts) ([]byte, error) {
	algorithm := strings.ReplaceAll(options.HashFunc().String(), "-", "")
	switch s.public.(type) {
	case *ecdsa.PublicKey:
		algorithm += "withECDSA"
	case *rsa.PublicKey:
		algorithm += "withRSA"
	case ed25519.PublicKey:
		algorithm = "Ed25519"
	}
	if _, ok := options.(*rsa.PSSOptions); ok {
		algorithm += "/PSS"
	}
	signature, err := askApp(s.handshake, func() ([]byte, error) { return s.app.Sign(algorithm, message) })
	if err != nil {
		return nil, fmt.Errorf("sign with %s: %w", algorithm, err)
	}
	return signature, nil
}
