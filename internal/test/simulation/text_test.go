package simulation

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"unicode"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

// hostileTexts each try to end the place that they are put in, and to begin another.
func hostileTexts(boundary string) map[string]string {
	return map[string]string{
		"CRLF":     "a\r\nX-Planted: 1\r\n\r\nb",
		"LF":       "a\nX-Planted: 1",
		"CR":       "a\rX-Planted: 1",
		"quotes":   `a", planted="1\`,
		"markup":   "a</mcvideoURI></mc-org><planted/>]]><!--",
		"entity":   "a&planted;'&#60;",
		"boundary": "a\r\n--" + boundary + "\r\nContent-Type: text/planted\r\n\r\nb\r\n--" + boundary + "--",
		"dashes":   "--" + boundary + "--",
		"escapes":  "a\x1b[2J\x1b]0;planted\x07\u009b\u202e",
	}
}

func forEachText(t *testing.T, test func(t *testing.T, text string, plain *shapes)) {
	plain := converse(t, "plain")
	if len(plain.seen) < 20 || plain.boundary == "" {
		t.Fatalf("too little was seen: %v", plain.seen)
	}
	for name, text := range hostileTexts(plain.boundary) {
		t.Run(name, func(t *testing.T) { test(t, text, plain) })
	}
}

func TestTextChangesNoHeaderOrBody(t *testing.T) {
	forEachText(t, func(t *testing.T, text string, plain *shapes) { converse(t, text).compare(t, plain) })
}

// converse puts text into every ID, the organisation, the name that answers challenges, the token and a URL.
func converse(t *testing.T, text string) *shapes {
	seen := &shapes{t: t, seen: map[string]bool{}}
	synctest.Test(t, func(t *testing.T) {
		// An ID takes the text as it is wherever a URI can, and else with %XX.
		escaped := strings.NewReplacer("%27", "'", "%3B", ";").Replace(url.PathEscape(text))
		user, peer, group := "sip:u"+escaped+"@example.org", "sip:p"+escaped+"@example.org", "sip:g"+escaped+"@example.org"
		word := strings.Map(func(r rune) rune { return min(max(r, '!'), '~') }, text)
		b, ctx := benchInMemory(t, clienttest.Options{
			Users: []clienttest.User{{ID: user, Organization: text, Password: client.Secret(text), Token: client.Secret(word)}},
		}), t.Context()
		cameraConfig, viewerConfig := seen.watch(b.config(user)), seen.watch(b.config(peer))
		cameraConfig.AuthUser, viewerConfig.Groups = word, []string{group}
		viewerConfig.AllowRemote = func(client.RemoteRequest) bool { return true }
		camera, viewer := b.start(cameraConfig), b.start(viewerConfig)

		check(t, camera.RaiseAlert(ctx, group))
		carried := strings.NewReplacer("\x1b", "\ufffd", "\x07", "\ufffd").Replace(text) // XML has no way to write these
		if e := next[client.AlertRaised](viewer); e.Organization != carried || !sameID(e.User, user) || !sameID(e.Group, group) {
			t.Errorf("the alert arrived as %#v", e)
		}
		c := must(camera.JoinChat(ctx, group, client.CallOptions{}))(t)
		theirs := next[client.IncomingCall](viewer).Call
		showVideo(c, viewer)
		check(t, theirs.Downgrade(ctx, client.PriorityOptions{AlertOf: user}))
		next[client.AlertCancelled](camera)
		check(t, camera.ChangeSelectedGroup(ctx, peer, group))
		must(camera.CallUser(ctx, peer, client.CallOptions{}))(t)
		pull := must(viewer.Place(client.ServerPullCall, "urn:recording:"+word, client.CallOptions{}))(t)
		printable(t, pull.Wait(ctx)) // there is no such recording
	})
	return seen
}

func sameID(a, b string) bool {
	a, _ = url.PathUnescape(a)
	b, _ = url.PathUnescape(b)
	return a == b && a != ""
}

// printable checks that there is an error, and that a terminal would only show it.
func printable(t *testing.T, err error) {
	t.Helper()
	if err == nil || strings.ContainsFunc(err.Error(), func(r rune) bool { return !unicode.IsPrint(r) }) {
		t.Errorf("want an error in printable text, not %q", err)
	}
}

func TestAnIDThatNoURICanHoldIsRefused(t *testing.T) {
	forEachText(t, func(t *testing.T, text string, _ *shapes) {
		synctest.Test(t, func(t *testing.T) {
			b, ctx, id := benchInMemory(t, clienttest.Options{}), t.Context(), "sip:"+text+">@example.org"
			if strings.ContainsAny(text, "\r\n\"<\x1b") {
				id = "sip:" + text + "@example.org"
			}
			refused := func(_ any, err error) {
				t.Helper()
				if printable(t, err); !errors.As(err, new(*client.ConfigError)) {
					t.Errorf("want a ConfigError, not %v", err)
				}
			}
			for _, spoil := range []func(*client.Config){
				func(cfg *client.Config) { cfg.User = id },
				func(cfg *client.Config) { cfg.Identity = id },
				func(cfg *client.Config) { cfg.PSI = id },
				func(cfg *client.Config) { cfg.Groups = []string{id} },
				func(cfg *client.Config) { cfg.Documents.PSI = id },
				func(cfg *client.Config) { cfg.Server = id },
				func(cfg *client.Config) { cfg.ResourcePriority.Emergency = "mcpttp.15" + id },
			} {
				cfg := b.config(unit7)
				spoil(&cfg)
				refused(client.New(cfg))
			}
			p := b.start(b.config(unit7))
			c := must(p.JoinChat(ctx, fire, client.CallOptions{Priority: client.Emergency}))(t)
			refused(p.JoinChat(ctx, id, client.CallOptions{}))
			refused(p.CallGroup(ctx, rescue, client.CallOptions{Rejoin: id}))
			refused(p.CallUser(ctx, id, client.CallOptions{}))
			for _, err := range []error{
				p.RaiseAlert(ctx, id), p.CancelAlert(ctx, id), p.Affiliate(ctx, id), p.Deaffiliate(ctx, id),
				p.SelectGroup(id), p.ChangeSelectedGroup(ctx, id, fire), p.ChangeSelectedGroup(ctx, dispatch, id),
				c.Downgrade(ctx, client.PriorityOptions{AlertOf: id}), c.StartRemoteTransmission(ctx, id),
			} {
				refused(nil, err)
			}
		})
	})
}

func TestAServersPhraseArrivesAsText(t *testing.T) {
	forEachText(t, func(t *testing.T, text string, _ *shapes) {
		synctest.Test(t, func(t *testing.T) {
			denied := clienttest.User{ID: unit7, Deny: clienttest.Denials{Transmit: true, PrivateCalls: true}}
			b := benchInMemory(t, clienttest.Options{Users: []clienttest.User{denied}})
			cfg, oneLine := b.config(unit7), strings.NewReplacer("\r", "", "\n", "").Replace(text) // as much as SIP can carry
			cfg.Network = rephrasing{cfg.Network, text, oneLine}
			p := b.start(cfg)

			_, err := must(p.JoinChat(t.Context(), fire, client.CallOptions{}))(t).Transmit(t.Context())
			if refusal, ok := errors.AsType[*client.ControlError](err); !ok || refusal.Phrase != text {
				t.Errorf("the rejection arrived as %#v", err)
			}
			printable(t, err)

			_, err = p.CallUser(t.Context(), dispatch, client.CallOptions{})
			if refusal, ok := errors.AsType[*client.SIPError](err); !ok || refusal.Reason != oneLine || refusal.WarningText != oneLine {
				t.Errorf("the refusal arrived as %#v", refusal)
			}
			printable(t, err)
		})
	})
}

// rephrasing is a network without TCP, on which the server's refusals have other words.
type rephrasing struct {
	client.Network
	cause, reason string
}

func (r rephrasing) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	if kind == "tcp" {
		return nil, syscall.ECONNREFUSED
	}
	return r.Network.DialContext(ctx, kind, address)
}

func (r rephrasing) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := r.Network.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return rephrasingSocket{conn.(network.UDPConn), r}, nil
}

type rephrasingSocket struct {
	network.UDPConn
	words rephrasing
}

func (s rephrasingSocket) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	n, from, err := s.UDPConn.ReadFromUDPAddrPort(b)
	data := b[:n]
	if messages, _ := tcmsg.Parse(data); len(messages) == 1 && messages[0].Type == tcmsg.TransmissionRejected {
		messages[0].Cause.Value.Phrase = s.words.cause
		data, err = messages[0].Marshal()
	} else if rest, ok := bytes.CutPrefix(data, []byte("SIP/2.0 403 Forbidden")); ok {
		quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(s.words.reason)
		rest = bytes.Replace(rest, []byte(between(rest, `"107 `, `"`)), []byte(quoted), 1)
		data = fmt.Appendf(nil, "SIP/2.0 403 %s%s", s.words.reason, rest)
	}
	return copy(b, data), from, err
}
