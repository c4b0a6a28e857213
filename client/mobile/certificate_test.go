package mobile

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func selfSigned(key crypto.Signer) []byte {
	template := &x509.Certificate{DNSNames: []string{"pcscf.test"}, NotAfter: time.Now().Add(time.Hour)}
	return must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
}

func inPEM(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

type signFunc func(string, []byte) ([]byte, error)

func (f signFunc) Sign(algorithm string, message []byte) ([]byte, error) {
	return f(algorithm, message)
}

// behindMutualTLS returns the settings for a server that lets in only the holder of a certificate.
func behindMutualTLS(t *testing.T, certificate []byte, version uint16) *Config {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	own, devices := selfSigned(key), x509.NewCertPool()
	devices.AddCert(must(x509.ParseCertificate(certificate)))
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, TLS: &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{own}, PrivateKey: key}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: devices, MaxVersion: version,
	}})
	config := configFor(server, unit7)
	config.Transport, config.TLSServerName, config.RootCertificates = TransportTLS, "pcscf.test", inPEM("CERTIFICATE", own)
	return config
}

func TestAClientCertificateLetsTheDeviceIn(t *testing.T) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	certificate := selfSigned(key)
	config := behindMutualTLS(t, certificate, tls.VersionTLS12)
	same(t, launch(t, config).await(EventStatus, "").Failure.Step, StepTLS)
	check(t, config.SetClientCertificate(inPEM("CERTIFICATE", certificate), inPEM("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key)))))
	same(t, launch(t, config).await(EventStatus, "").State, StateOnline)
}

func TestAKeyThatStaysInTheKeyStoreLetsTheDeviceIn(t *testing.T) {
	_, edwards, _ := ed25519.GenerateKey(rand.Reader)
	for algorithm, held := range map[string]struct {
		key     crypto.Signer
		options crypto.SignerOpts
	}{
		"SHA384withECDSA":   {must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader)), crypto.SHA384},
		"SHA256withRSA/PSS": {must(rsa.GenerateKey(rand.Reader, 1024)), &rsa.PSSOptions{Hash: crypto.SHA256, SaltLength: 32}},
		"Ed25519":           {edwards, crypto.Hash(0)},
	} {
		certificate := selfSigned(held.key)
		config := behindMutualTLS(t, certificate, tls.VersionTLS13)
		check(t, config.SetClientSigner(certificate, signFunc(func(asked string, message []byte) ([]byte, error) {
			if asked != algorithm {
				return nil, errors.New("the key is for " + algorithm)
			}
			return crypto.SignMessage(held.key, rand.Reader, message, held.options)
		})))
		clear(certificate) // the array was only lent
		status := launch(t, config).await(EventStatus, "")
		same(t, status.State+status.Error, StateOnline)
	}
}

func TestAKeyStoreThatFailsSaysWhyAndOneThatHangsDoesNotHoldUpClose(t *testing.T) {
	certificate := selfSigned(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))
	config := behindMutualTLS(t, certificate, tls.VersionTLS12)
	check(t, config.SetClientSigner(inPEM("CERTIFICATE", certificate), signFunc(func(string, []byte) ([]byte, error) { return nil, errors.New("locked") })))
	same(t, strings.Contains(launch(t, config).await(EventStatus, StateOffline).Error, "sign with SHA256withECDSA: locked"), true)

	asked := make(chan struct{}, 1)
	check(t, config.SetClientSigner(certificate, signFunc(func(string, []byte) ([]byte, error) {
		asked <- struct{}{}
		<-t.Context().Done()
		return nil, net.ErrClosed
	})))
	unit := launch(t, config)
	<-asked
	go unit.Close()
	same(t, unit.WaitDone(int(patience.Milliseconds())), true)
}

func TestAWrongCertificateOrKeyIsRefusedAtOnce(t *testing.T) {
	config, signer := &Config{}, struct{ ClientSigner }{}
	for want, err := range map[string]error{
		"at least one": config.SetClientSigner(nil, signer),
		"PEM or DER":   config.SetClientSigner([]byte("text"), signer),
		"not null":     config.SetClientSigner(nil, nil),
		"PEM data":     config.SetClientCertificate(nil, nil),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
