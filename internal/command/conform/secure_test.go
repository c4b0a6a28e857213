package conform

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// capture is every datagram at the client's sockets, both ways. Unlike a report's packets, it is not masked.
type capture struct {
	mu        sync.Mutex
	datagrams [][]byte
	tokens    []string
}

func (c *capture) attach(cfg *client.Config) {
	keep := func(data []byte) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.datagrams = append(c.datagrams, bytes.Clone(data))
	}
	c.tokens = append(c.tokens, string(cfg.Token))
	cfg.Network = tampering{Network: cfg.Network, read: keep, write: func(data []byte, send func([]byte)) {
		keep(data)
		send(data)
	}}
}

// places sorts the capture: all of it, control with RTCP, and the XML parts of SIP. Short strings are looked
// for only where they belong, since ciphertext may spell them by chance.
func (c *capture) places(t *testing.T) (whole, control, xml []byte) {
	for _, data := range c.datagrams {
		whole = append(whole, data...)
		m, err := message.Parse(data)
		if err != nil {
			if !isRTP(data) {
				control = append(control, data...)
			}
			continue
		}
		parts, err := m.Parts()
		if err != nil {
			t.Fatal(err)
		}
		for _, part := range parts {
			if strings.HasSuffix(part.Type, "xml") {
				xml = append(xml, part.Data...)
			}
		}
	}
	return whole, control, xml
}

// search says, for each thing that must be hidden, whether the capture shows it.
func (c *capture) search(t *testing.T) map[string]bool {
	whole, control, xml := c.places(t)
	found := map[string]bool{}
	look := func(what string, in []byte, text string) { found[what] = bytes.Contains(in, []byte(text)) }
	for i, picture := range pictures(bytes.Join(shotOf(0), nil)) {
		look(fmt.Sprint("frame ", i), whole, string(picture[2:min(len(picture), 34)]))
	}
	for i, token := range c.tokens {
		look(fmt.Sprint("the token of case ", i), whole, token)
	}
	for _, name := range []string{"MCV0", "MCV1", "MCV2"} {
		look(name, control, name)
	}
	for _, s := range []stream{ours(), dispatchs()} {
		look("the user ID field of "+s.user, control, s.user)
		look("the SSRC field of "+s.user, control, string([]byte{6, byte(s.audio >> 24), byte(s.audio >> 16), byte(s.audio >> 8), byte(s.audio)}))
	}
	for _, content := range []string{User, dispatch, fire, "<mcvideoString>urn:uuid:", "<mcvideoURI>", "<mcvideoBoolean>true", "<mcvideoBoolean>false"} {
		look("XML content "+content, xml, content)
	}
	return found
}

func TestTS33180_9_TheFiveCasesPassProtectedAndShowNothing(t *testing.T) {
	for _, secure := range []bool{true, false} {
		var wire capture
		for _, c := range Cases()[:5] {
			if err := simulateWith(t, c, Options{Transport: client.UDP, Secure: secure, Configure: wire.attach}).Err(); err != nil {
				t.Errorf("secure %t: %v", secure, err)
			}
		}
		found := wire.search(t)
		for _, what := range slices.Sorted(maps.Keys(found)) {
			if found[what] == secure {
				t.Errorf("secure %t: %s in the clear: %t", secure, what, found[what])
			}
		}
	}
}

// These add what the five lack: the client's own private key, its group video, and more kinds of body.
func TestTS33180_7_OurCasesPassProtected(t *testing.T) {
	cases, err := Select("own.chat-video", "own.private-forced", "own.alert", "own.location-request", "own.conference", "own.rejoin",
		"own.call-limit-emergency", "own.pulled", "own.server-pull", "own.server-push", "own.ambient-viewer", "own.group-changed",
		"own.affiliation-asked-for")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		if err := simulateWith(t, c, Options{Transport: client.TCP, Secure: true}).Err(); err != nil {
			t.Error(err)
		}
	}
}

// signalling gives the client a service configuration that turns one protection off.
func signalling(confidentiality, integrity bool) func(*client.Config) {
	return func(cfg *client.Config) {
		cfg.Documents.ServiceConfig = fmt.Appendf(nil, `<service-configuration-info xmlns="urn:3gpp:ns:mcvideoServiceConfig:1.0">
			<service-configuration-params domain="example.org"><on-network><signalling-protection>
			<confidentiality-protection>%t</confidentiality-protection><integrity-protection>%t</integrity-protection>
			</signalling-protection></on-network></service-configuration-params></service-configuration-info>`, confidentiality, integrity)
	}
}

func TestAClientThatProtectsTooLittleFails(t *testing.T) {
	damagesControl := writes(func(data []byte, send func([]byte)) {
		if len(data) > 12 && data[1] == 204 {
			data[12]++
		}
		send(data)
	})
	for _, broken := range []struct {
		fault, id, problem string
		harm               func(*client.Config)
	}{
		{"no keys", "6.3.2", "is in the clear", func(cfg *client.Config) { cfg.Security = client.Security{} }},
		{"signed but clear XML", "6.3.2", "<mcvideo-access-token> is in the clear", signalling(false, true)},
		{"unsigned XML", "6.3.2", "not signed", signalling(true, false)},
		{"a key for another server", "6.3.2", "client-server key", func(cfg *client.Config) { cfg.Security.KeyRecipient = dispatch }},
		{"XML changed after signing", "6.3.2", "step 3 (200 OK (INVITE)): 200 INVITE has a faulty body: its XML is not signed",
			rewrites("SIP/2.0 200", "prearranged", "prearrangex")},
		{"a clear call", "6.1.2.5", "over RTP/SAVP", groupDocument(fire, true)},
		{"no private-call key", "own.push", "no private-call key", rewrites("INVITE", "a=key-mgmt", "a=xxx-mgmt")},
		{"a damaged control message", "6.1.2.5", "control port is not protected", damagesControl},
		{"damaged video", "6.2.6", "video port is not protected", altersRTP(func(packet []byte) { packet[14]++ })},
	} {
		t.Run(broken.fault, func(t *testing.T) {
			cases, _ := Select(broken.id)
			err := simulateWith(t, cases[0], Options{Transport: client.UDP, Secure: true, Configure: broken.harm}).Err()
			if err == nil || !strings.Contains(err.Error(), broken.problem) {
				t.Errorf("got %v, want %q", err, broken.problem)
			}
		})
	}
}
