package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/login"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// defaultLoginClientID is for want of one in the initial configuration, which has no such element.
const defaultLoginClientID = "mcvideo"

// tokenFlags say where the access token comes from: the environment, a file, or a login of the command's own.
type tokenFlags struct {
	path, mode string
	options    login.Options

	file    *login.TokenFile
	missing error // says that there is no file at path, which a login may yet make
	logsIn  bool
	// offer, if set, is given the address of each login, and "" once that is over.
	offer func(url string)
}

func (f *tokenFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.path, "token-file", "", "a `FILE` that keeps a login, or has a bare access token (default: $MCVIDEO_TOKEN)")
	choiceVar(cmd, &f.mode, "login", "how to bring up the page of --init-config's identity server when there is no usable token", "browser", "print", "off")
	flags.StringVar(&f.options.ClientID, "login-client-id", "", "the `ID` under which that server knows this program (default: the last login's, or "+defaultLoginClientID+")")
	flags.StringSliceVar(&f.options.Scopes, "login-scope", nil, "a `LIST` of scopes besides MCVideo's, such as offline_access for a refresh token")
	flags.StringVar(&f.options.Listen, "login-listen", "127.0.0.1:0", "the browser is sent back to http://`HOST:PORT`/callback")
}

// read gives a configuration the token that is at hand, which the initial configuration's server may ask for.
func (f *tokenFlags) read(c *client.Config, check *flagChecker) {
	f.options.HTTPClient = identityClient(&tls.Config{RootCAs: c.TLS.RootCAs})
	if f.path == "" {
		c.Token = secretIn("MCVIDEO_TOKEN")
		if c.Token != "" && !login.IsBareToken(string(c.Token)) {
			check.warn("$MCVIDEO_TOKEN: its spaces, quotes or other odd characters count as a part of the token")
		}
		return
	}
	file, err := login.Open(f.path, f.options.HTTPClient, c.Logger)
	switch {
	case err == nil:
		f.use(file, c)
	case errors.Is(err, fs.ErrNotExist):
		f.missing = err
	default:
		check.note("token-file", err)
	}
}

func (f *tokenFlags) use(file *login.TokenFile, c *client.Config) {
	f.file = file
	c.Tokens, c.TokenRefused = file.Token, file.Refused
}

// planLogin prepares a login at the server that the initial configuration names. That is nil if there is none.
// A bare token is the user's own to replace.
func (f *tokenFlags) planLogin(initial *client.InitialConfig, c *client.Config, check *flagChecker) {
	namesServer := initial != nil && (initial.AuthEndpoint != "" || initial.TokenEndpoint != "")
	hasBareToken := c.Token != "" || (f.file != nil && f.file.ClientID() == "")
	f.logsIn = f.mode != "off" && namesServer && !hasBareToken
	if !f.logsIn {
		check.note("token-file", f.missing)
		return
	}
	if f.file == nil {
		f.use(login.Empty(f.path, f.options.HTTPClient, c.Logger), c)
	}
	f.file.ExpectLogin()
	f.options.AuthURL, f.options.TokenURL = initial.AuthEndpoint, initial.TokenEndpoint
	f.options.ClientID = cmp.Or(f.options.ClientID, f.file.ClientID(), defaultLoginClientID)
	f.options.ClientSecret = client.Secret(os.Getenv(clientSecretVariable))
	if err := f.options.Check(); err != nil {
		flag, complaint, _ := strings.Cut(err.Error(), ": ")
		check.note(strings.Replace(flag, "listen", "login-listen", 1), errors.New(complaint))
	}
}

// attend returns what has the user log in while a client runs, or nil.
func (f *tokenFlags) attend(cmd *cobra.Command, user string) func(context.Context, *client.Client) {
	if !f.logsIn {
		return nil
	}
	say := func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), trace.Printable(text)) }
	offer := f.offer
	if offer == nil {
		offer = func(string) {}
	}
	options, browser := f.options, f.mode == "browser"
	options.Visit = func(url string) {
		offer(url)
		showLoginPage(cmd, url, browser)
		browser = false // a provider that answers without asking the user would bring one page after another
	}
	return func(ctx context.Context, c *client.Client) {
		f.file.Attend(ctx, options, func(loggedIn string, err error) {
			offer("")
			if err != nil {
				say("The login has failed: " + err.Error())
				return
			}
			c.TokenChanged()
			say(loggedInText(loggedIn, f.path))
			if loggedIn != "" && loggedIn != user {
				say("The client runs as " + user + ": see --user.")
			}
		})
	}
}
