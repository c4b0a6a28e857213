//go:build bindings

package test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"flag"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

var calls = flag.Int("calls", 1000, "how many emergency calls to make")

// Each scenario also fails if it leaves a handle or a byte behind.
func TestAnAppUnderAddressSanitizer(t *testing.T) {
	t.Parallel()
	a := buildApp(t, "-g -fsanitize=address,undefined -fno-sanitize-recover=all")
	run := func(name string, test func(*testing.T, app)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, a)
		})
	}
	run("emergency_calls", emergencyCalls)
	for _, name := range []string{
		"frames", "waiting_write", "gateway", "unread_receptions", "slow_reader", "free_in_callback", "call_limit", "consent", "roles",
		"wrong_handles", "wrong_arguments", "struct_sizes", "settings", "racing_free", "own_network", "own_store",
	} {
		run(name, func(t *testing.T, a app) {
			address := strict(t, clienttest.Options{}).Addr()
			a.run(t, name, inputs{"server": address, "port": netip.MustParseAddrPort(address).Port(), "silent": silent(t).LocalAddr()})
		})
	}
	for _, name := range []string{"lost_alert", "free_waits_for_callback"} {
		run(name, func(t *testing.T, a app) { a.run(t, name, inputs{"server": silent(t).LocalAddr()}) })
	}
	run("off_network", offNetwork)
	run("documents", documents)
	run("own_token", ownToken)
	run("own_keys", ownKeys)
	run("own_signer", ownSigner)
	run("own_sim", ownSIM)
}

func strict(t *testing.T, options clienttest.Options) *clienttest.Server {
	options.Strict = true
	return clienttest.NewServer(t, options)
}

func silent(t *testing.T) net.PacketConn {
	socket := must(net.ListenPacket("udp", "127.0.0.1:0"))
	t.Cleanup(func() { socket.Close() })
	return socket
}

func emergencyCalls(t *testing.T, a app) {
	got := a.run(t, "emergency_calls", inputs{"server": serverCommand(t, "--strict"), "calls": *calls})
	if want := fmt.Sprint(*calls, " calls"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func offNetwork(t *testing.T, a app) {
	subnet := 1 + os.Getpid()%254 // so that another run of the test is not heard
	a.run(t, "off_network", inputs{
		"camera": fmt.Sprintf("127.1.%d.7", subnet), "console": fmt.Sprintf("127.1.%d.8", subnet), "multicast": fmt.Sprintf("239.252.%d.1", subnet),
	})
}

func documents(t *testing.T, a app) {
	server := strict(t, clienttest.Options{Directory: clienttest.Directory{
		Users:  []clienttest.DirectoryUser{{ID: camera}},
		Groups: []clienttest.DirectoryGroup{{ID: fire, Name: "Feuerwehr Süd"}},
	}})
	initial := samples.InitialConfig(server, "sip:mcvideo@example.org")
	a.run(t, "documents", inputs{"server": server.Addr(), "xcap": server.XCAPRoot(), "initial": initial})
}

func ownToken(t *testing.T, a app) {
	server := strict(t, clienttest.Options{Users: []clienttest.User{{ID: camera, Password: "open sesame", Token: "fresh"}}})
	a.run(t, "own_token", inputs{"server": server.Addr()})
}

func ownKeys(t *testing.T, a app) {
	server := strict(t, clienttest.Options{Secure: true})
	console := server.Config("sip:dispatch@example.org").Security
	keys := must(server.IdentityKeys(camera, time.Now()))
	a.run(t, "own_keys", inputs{
		"server": server.Addr(), "root": server.RootPEM(), "kms": server.KMS(), "kms-uri": keys.KMS,
		"kms-name": console.KMSURI, "transport-id": console.TransportKey.ID, "transport": []byte(console.TransportKey.Key),
		"integrity-id": console.IntegrityKey.ID, "integrity": []byte(console.IntegrityKey.Key),
		"z": keys.EncryptionKey, "kpak": keys.AuthenticationKey, "rsk": []byte(keys.RSK), "ssk": []byte(keys.SSK), "pvt": keys.PVT,
		"period-length": keys.PeriodLength, "period-offset": keys.PeriodOffset, "period": keys.Period,
	})
}

// One certificate serves the server and the device.
func ownSigner(t *testing.T, a app) {
	public, key, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	template := &x509.Certificate{DNSNames: []string{"pcscf.test"}, NotAfter: time.Now().Add(time.Hour)}
	certificate := must(x509.CreateCertificate(rand.Reader, template, template, public, key))
	devices := x509.NewCertPool()
	devices.AddCert(must(x509.ParseCertificate(certificate)))
	server := strict(t, clienttest.Options{TLS: &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: devices,
	}})
	s := a.start(t, "own_signer", inputs{
		"server":      server.Addr(),
		"certificate": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		"key":         pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))}),
	})
	var size int
	_, err = fmt.Fscanln(s.stdout, &size)
	check(t, err)
	signed := make([]byte, size)
	must(io.ReadFull(s.stdout, signed))
	must(s.stdin.Write(ed25519.Sign(key, signed)))
	s.finish(t)
}

func ownSIM(t *testing.T, a app) {
	pcscf := silent(t)
	port := pcscf.LocalAddr().(*net.UDPAddr).Port
	s := a.start(t, "own_sim", inputs{"server": pcscf.LocalAddr()})

	buffer := make([]byte, 4096)
	check(t, pcscf.SetDeadline(time.Now().Add(time.Minute)))
	size, from, err := pcscf.ReadFrom(buffer)
	check(t, err)
	challenge := message.NewResponse(must(message.Parse(buffer[:size])), 401, "t")
	nonce := base64.StdEncoding.EncodeToString([]byte(strings.Repeat("C", 16) + strings.Repeat("I", 16)))
	challenge.Add("WWW-Authenticate", `Digest realm="ims", algorithm=AKAv1-MD5, nonce="`+nonce+`"`)
	challenge.Add("Security-Server", fmt.Sprintf("ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc;spi-c=700;spi-s=800;port-c=%d;port-s=%d", port+1, port))
	must(pcscf.WriteTo(challenge.Bytes(), from))

	toClientPort := fmt.Sprintf("302 700 127.0.0.1:%d\n", port+1)
	for _, want := range []string{fmt.Sprintf("301 800 127.0.0.1:%d\n", port), toClientPort, toClientPort} {
		if got, err := s.stdout.ReadString('\n'); got != want {
			t.Fatalf("got the socket %q (%v), want %q", got, err, want)
		}
	}
	s.finish(t)
}
