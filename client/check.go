package client

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/security/secret"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// isResourcePriority reports whether value is a namespace and a priority, with a dot between (RFC 4412 3.1).
func isResourcePriority(value string) bool {
	const alphanumerics = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
	isToken := func(text string) bool {
		return text != "" && strings.Trim(text, alphanumerics+"_!%*+'~-") == ""
	}
	namespace, priority, _ := strings.Cut(value, ".")
	return isToken(namespace) && isToken(priority)
}

// checker keeps the first wrong field.
type checker struct{ err error }

func (c *checker) want(ok bool, field, expected string, got any) {
	if !ok && c.err == nil {
		c.err = &ConfigError{Field: field, Err: fmt.Errorf("want %s, not %q", expected, fmt.Sprint(got))}
	}
}

func (c *checker) uri(field, uri string) {
	if err := message.CheckURI(uri); err != nil && c.err == nil {
		c.err = &ConfigError{Field: field, Err: fmt.Errorf("%w, not %q", err, uri)}
	}
}

func (c *checker) codecs(field string, codecs []Codec, known ...Codec) {
	for _, codec := range codecs {
		c.want(slices.Contains(known, codec), field, fmt.Sprint(known[0], " or ", known[1]), codec)
	}
}

func checkURI(field, uri string) error {
	var c checker
	c.uri(field, uri)
	return c.err
}

func (cfg *Config) check() error {
	var c checker
	c.want(!isNilPointer(cfg.OffNetwork), "OffNetwork", "a link from offnetwork.New, or nil itself", "a nil pointer")
	hasServer := cfg.Server != "" || cfg.OffNetwork == nil
	c.want(!hasServer || network.IsServerName(cfg.Server), "Server", "host:port or a domain, such as pcscf.example.org:5060", cfg.Server)
	c.want(slices.Contains([]Transport{"", UDP, TCP, TLS}, cfg.Transport), "Transport", "udp, tcp or tls", cfg.Transport)
	_, err := parseListen(cfg.Listen)
	c.want(err == nil, "Listen", "an IP address and a port, such as 192.0.2.7:5060 or :5060", cfg.Listen)
	c.uri("User", cfg.User)
	c.uri("Identity", cmp.Or(cfg.Identity, cfg.User))
	if hasServer {
		c.uri("PSI", cfg.PSI)
		c.want(message.Host(cfg.PSI) != "", "PSI", "a sip: or sips: URI", cfg.PSI)
	}
	c.want(!cfg.needsTLS() || cmp.Or(cfg.Transport, TLS) == TLS, "Transport", "tls for a sips: URI", cfg.Transport)
	c.want(!strings.ContainsFunc(cfg.AuthUser, func(r rune) bool { return r < ' ' }), "AuthUser", "a name without control characters", cfg.AuthUser)
	c.want(!strings.ContainsFunc(string(cfg.Token), func(r rune) bool { return r <= ' ' }), "Token", "one word without spaces or line ends", cfg.Token)
	c.want(cfg.Token == "" || cfg.Tokens == nil, "Tokens", "either Token or Tokens", "both")
	for _, group := range cfg.Groups {
		c.uri("Groups", group)
	}
	for _, alias := range cfg.Aliases {
		c.uri("Aliases", alias)
	}
	c.want(cfg.MaxCalls >= 0, "MaxCalls", "a number that is not negative", cfg.MaxCalls)
	c.want(cfg.StateDir == "" || cfg.Store == nil, "Store", "either StateDir or Store", "both")
	info, err := os.Stat(cfg.StateDir)
	c.want(err != nil || info.IsDir(), "StateDir", "a directory", cfg.StateDir)
	cfg.checkIMS(&c)
	cfg.checkProxy(&c)
	cfg.Documents.check(&c)
	cfg.Security.check(&c, cfg)
	cfg.SecurityAgreement.check(&c, cfg)
	if hasServer {
		c.uri("Security.KeyRecipient", cmp.Or(cfg.Security.KeyRecipient, cfg.PSI))
	}
	cfg.Media.check(&c)
	cfg.Control.check(&c)
	p := cfg.ResourcePriority
	for i, value := range []string{p.Normal, p.ImminentPeril, p.Emergency} {
		field := "ResourcePriority." + []string{"Normal", "ImminentPeril", "Emergency"}[i]
		c.want(value == "" || isResourcePriority(value), field, "namespace.value, such as mcpttp.15", value)
	}
	return c.err
}

func (d *Documents) check(c *checker) {
	for i, root := range []string{d.XCAPRoot, d.GroupXCAPRoot} {
		ok := root == "" || isURL(root, "https", "http")
		c.want(ok, "Documents."+[]string{"XCAPRoot", "GroupXCAPRoot"}[i], "an https: or http: URL", hideUser(root))
	}
	if d.PSI != "" {
		c.uri("Documents.PSI", d.PSI)
	}
	if d.GroupPSI != "" {
		c.uri("Documents.GroupPSI", d.GroupPSI)
	}
}

// isURL reports a URL that has one of the schemes and a host, and neither a user nor a password.
func isURL(link string, schemes ...string) bool {
	u, err := url.Parse(link)
	return err == nil && slices.Contains(schemes, u.Scheme) && u.Host != "" && u.User == nil
}

// hideUser keeps what may be a password out of an error.
func hideUser(link string) string { return secret.MaskURL(link) }

func (m *MediaConfig) check(c *checker) {
	c.codecs("Media.Video", m.Video, H264, H265)
	c.codecs("Media.Audio", m.Audio, AMRWB, Opus)
	c.want(m.MTU == 0 || (m.MTU >= 256 && m.MTU <= 4000), "Media.MTU", "256 to 4000", m.MTU)
	c.want(m.DSCP >= -1 && m.DSCP <= 63, "Media.DSCP", "-1 to 63", m.DSCP)
	m.checkProfiles(c)
	m.checkRates(c)
}

func (t *ControlConfig) check(c *checker) {
	for i, wait := range []time.Duration{t.T100, t.T101, t.T102, t.T103, t.T104} {
		c.want(wait == 0 || wait >= time.Millisecond, "Control.T"+strconv.Itoa(100+i), "a millisecond or more", wait)
	}
	for i, count := range []int{t.C100, t.C101, t.C102, t.C103, t.C104} {
		c.want(count >= 0, "Control.C"+strconv.Itoa(100+i), "a number that is not negative", count)
	}
}

func parseListen(listen string) (netip.AddrPort, error) {
	host, port, err := net.SplitHostPort(cmp.Or(listen, ":0"))
	if host == "localhost" {
		host = "127.0.0.1"
	}
	addr, parseErr := netip.ParseAddrPort(net.JoinHostPort(cmp.Or(host, "0.0.0.0"), port))
	return network.Unmap(addr), errors.Join(err, parseErr)
}

func (cfg *Config) needsTLS() bool {
	return message.IsSecure(cfg.PSI) || message.IsSecure(cmp.Or(cfg.Identity, cfg.User))
}
