package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/spool"
	"github.com/mcvideo/mcvideo/internal/command/web"
)

func webCommand() *cobra.Command {
	var flags clientFlags
	var options web.Options
	cmd := &cobra.Command{
		Use:   "web --server HOST:PORT --user URI --psi URI",
		Short: "Run one client, with a page in the browser as its interface",
		Long: "Run one client, with a page in the browser as its interface. It prints the page's address, which has\n" +
			"a token in it: whoever knows the address can act as the user. The page is served on loopback only.\n\n" +
			"Secrets come from MCVIDEO_TOKEN and MCVIDEO_PASSWORD, or from files.",
		Example: "  mcvideo web --server 127.0.0.1:5060 --psi sip:mcvideo@example.org --user sip:dispatch@example.org \\\n" +
			"    --affiliate sip:fire@example.org --answer manual --receive auto\n" +
			"  mcvideo web --config dispatch.conf --http 127.0.0.1:8080",
		Args: noOperands,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			options.Client, options.Location, err = flags.config(cmd)
			if err != nil {
				return err
			}
			addPacket, finish, err := flags.capture(cmd)
			if err != nil {
				return err
			}
			options.Client.Trace = addPacket
			var page *web.Console
			flags.token.offer = func(url string) { page.OfferLogin(url) }
			options.Beside = flags.token.attend(cmd, options.Client.User)
			page, err = web.New(options)
			if err == nil {
				out := spool.New(cmd.OutOrStdout(), nil)
				fmt.Fprintln(out, page.URL())
				out.Close()
				fmt.Fprintln(cmd.ErrOrStderr(), "Open that address in a browser. Ctrl-C hangs up and quits.")
				if mayBeSilent(options.Client) {
					fmt.Fprintln(cmd.ErrOrStderr(), "A call in AMR-WB, the default, has no sound in a browser. If the radios have Opus, add --audio-codec opus,amr-wb.")
				}
				err = page.Run(cmd.Context())
			}
			if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
				err = usagef("%s: %w", origin(cmd.Flags(), flagFor(wrong.Field)), wrong.Err)
			}
			return errors.Join(err, finish())
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&options.Listen, "http", "", "the page's loopback address, `IP:PORT` (default: a free port on 127.0.0.1)")
	groupFlags(cmd, generalHeading, "http")
	addConfigFlag(cmd)
	return cmd
}

// mayBeSilent reports that the user has left the choice of audio codecs to the default. That is not Opus first,
// since a call that the page starts sets the codec for all its members, and a radio may have only AMR-WB.
func mayBeSilent(config client.Config) bool {
	return len(config.Media.Audio) == 0 && !config.Media.NoAudio
}
