package client

import (
	"fmt"
	"strings"

	"github.com/mcvideo/mcvideo/sipcall"
)

// SetAccessNetwork replaces [Config.AccessNetwork], as when the device enters another cell. The next SIP message
// has the new value; none is sent for it. An empty value leaves the header out.
func (c *Client) SetAccessNetwork(value string) error {
	var args checker
	args.accessNetwork("value", value)
	if args.err != nil {
		return args.err
	}
	return c.do(func() error { return c.manager.SetAccessNetwork(value) })
}

func (c *checker) accessNetwork(field, value string) {
	err := sipcall.CheckAccessNetwork(value)
	c.want(err == nil, field, strings.TrimPrefix(fmt.Sprint(err), "want "), value)
}

func (cfg *Config) checkIMS(c *checker) {
	c.accessNetwork("AccessNetwork", cfg.AccessNetwork)
	if cfg.AuthoriseInRegister {
		c.want(cfg.Token != "" || cfg.Tokens != nil, "Token", "an access token to put into the REGISTER", "")
		c.want(!cfg.SkipRegistration, "AuthoriseInRegister", "a registration to carry the token", "none")
	}
}
