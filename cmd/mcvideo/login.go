package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/login"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// clientSecretVariable has the secret, if the identity provider has issued one to this program.
const clientSecretVariable = "MCVIDEO_CLIENT_SECRET"

type loginFlags struct {
	login.Options
	tokenFile, ca, initConfig string
	browser                   bool
	timeout                   time.Duration
}

func loginCommand() *cobra.Command {
	var f loginFlags
	cmd := &cobra.Command{
		Use:   "login --issuer URL|--init-config FILE|URL --client-id ID --token-file FILE",
		Short: "Log in by OpenID Connect, and write a token file for the console",
		Long: "Log in by OpenID Connect with PKCE, and write a token file that the console keeps fresh.\n" +
			"A client secret, if the provider issued one, comes from MCVIDEO_CLIENT_SECRET.",
		Example: "  mcvideo login --issuer https://idms.example.org --client-id bodycam --token-file token.json",
		Args:    noOperands, RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Issuer, "issuer", "", "the identity management server's `URL`")
	flags.StringVar(&f.initConfig, "init-config", "", "without --issuer, take the server's endpoints from this UE initial configuration, a `FILE|URL`")
	flags.StringVar(&f.ClientID, "client-id", "", "the `ID` under which it knows this program")
	flags.StringSliceVar(&f.Scopes, "scope", nil, "a `LIST` of scopes besides MCVideo's, such as offline_access for a refresh token")
	flags.StringVar(&f.tokenFile, "token-file", "", "the `FILE` to write")
	flags.StringVar(&f.Listen, "listen", "127.0.0.1:0", "the browser is sent back to http://`HOST:PORT`/callback")
	flags.StringVar(&f.ca, "tls-ca", "", "trust the certificates in this PEM `FILE`, not the system's")
	flags.BoolVar(&f.browser, "browser", true, "open the page in a browser, besides printing its address")
	flags.DurationVar(&f.timeout, "timeout", 5*time.Minute, "how long to wait for the user")
	addConfigFlag(cmd)
	return cmd
}

func (f *loginFlags) run(cmd *cobra.Command) error {
	roots, err := readRoots(f.ca, warnerFor(cmd))
	if err != nil {
		return usagef("%s: %w", origin(cmd.Flags(), "tls-ca"), err)
	}
	if f.initConfig != "" && f.Issuer == "" {
		initial, err := loadInitialConfig(cmd, f.initConfig, client.Config{TLS: &tls.Config{RootCAs: roots}})
		if err != nil {
			return usageError{err}
		}
		if initial.AuthEndpoint == "" && initial.TokenEndpoint == "" {
			return usagef("--init-config: the document names no identity management server, so give --issuer")
		}
		f.AuthURL, f.TokenURL = initial.AuthEndpoint, initial.TokenEndpoint
	}
	if err := f.Check(); err != nil {
		return usagef("--%w", err)
	}
	if f.tokenFile == "" {
		return usagef("--token-file: expected the file to write")
	}
	f.ClientSecret = client.Secret(os.Getenv(clientSecretVariable))
	f.HTTPClient = identityClient(&tls.Config{RootCAs: roots})
	f.Visit = func(url string) { showLoginPage(cmd, url, f.browser) }

	ctx, cancel := context.WithTimeoutCause(cmd.Context(), f.timeout, fmt.Errorf("--timeout of %v passed", f.timeout))
	defer cancel()
	user, err := login.Run(ctx, f.Options, f.tokenFile)
	if err != nil {
		return err
	}
	fmt.Fprintln(cmd.OutOrStdout(), trace.Printable(loggedInText(user, f.tokenFile)))
	return nil
}

func showLoginPage(cmd *cobra.Command, url string, inBrowser bool) {
	fmt.Fprintf(cmd.ErrOrStderr(), "Log in at\n%s\n", trace.Printable(url))
	if inBrowser {
		_ = openBrowser(url) // the address has been printed
	}
}

func loggedInText(user, tokenFile string) string {
	if user != "" {
		user = " as " + user
	}
	if tokenFile == "" {
		return fmt.Sprintf("Logged in%s. With --token-file, a login outlasts a restart.", user)
	}
	return fmt.Sprintf("Logged in%s. The token is in %s.", user, tokenFile)
}

// identityClient is the HTTP client for the identity provider, which is not reached through the operator's HTTP
// proxy (TS 24.482 A.2.1.2).
func identityClient(config *tls.Config) *http.Client {
	return &http.Client{Timeout: 30 * time.Second, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config}}
}
