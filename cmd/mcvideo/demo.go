package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/command/console"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

const (
	demoGroup    = "sip:fire@example.org"
	demoPatience = 20 * time.Second // for all that comes before the video, and again for all after it
)

type demo struct {
	video, dir         string
	secure, offNetwork bool
	web, openBrowser   bool
	errOut             io.Writer
	ladder             trace.Ladder
	capture            *trace.Writer
	protection         client.Protection
	sent, received     int
}

func demoCommand() *cobra.Command {
	var d demo
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Make an emergency video call between two clients and a simulated server",
		Long: "Make an emergency video call between two clients and a simulated server, all on loopback.\n" +
			"It prints the message ladder, and writes DIR/received.h264 and DIR/call.pcapng.\n\n" +
			"With --web it opens the dispatcher's page on a simulated incident with several cameras, until Ctrl-C.\n" +
			"With --off-network three clients share an alert and video by multicast, with no server.",
		Example: "  mcvideo demo\n  mcvideo demo --video clip.mp4 --out run1 --secure\n  mcvideo demo --web\n  mcvideo demo --off-network",
		Args:    noOperands,
		RunE: func(cmd *cobra.Command, _ []string) error {
			d.errOut = cmd.ErrOrStderr()
			for _, flag := range []string{"video", "out"} {
				if d.web && cmd.Flags().Changed(flag) {
					return usagef("--%s: not with --web, where the page sends files and nothing is recorded", flag)
				}
			}
			if d.offNetwork && (d.web || d.secure) {
				return usagef("--off-network: not with --web or --secure, which need the simulated server")
			}
			if d.web {
				return d.runWeb(cmd.Context(), cmd.OutOrStdout())
			}
			return d.run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&d.video, "video", "", "send this Annex B, MP4 or MPEG-TS `FILE` (default: a built-in clip)")
	cmd.Flags().StringVar(&d.dir, "out", "demo-out", "the `DIR` for the recording and the capture")
	cmd.Flags().BoolVar(&d.secure, "secure", false, "have the server issue keys, and encrypt the media, the control messages and the identities")
	cmd.Flags().BoolVar(&d.offNetwork, "off-network", false, "show an alert and video among three clients with no server")
	cmd.Flags().BoolVar(&d.web, "web", false, "show a simulated incident in the browser")
	cmd.Flags().BoolVar(&d.openBrowser, "open", true, "with --web, start the system's browser; --open=false only prints the address")
	return cmd
}

func (d *demo) recordingPath() string { return filepath.Join(d.dir, "received.h264") }

func (d *demo) capturePath() string { return filepath.Join(d.dir, "call.pcapng") }

func (d *demo) notify(text string) { fmt.Fprintln(d.errOut, trace.Printable(text)) }

func (d *demo) run(ctx context.Context, out io.Writer) error {
	source, err := d.open(ctx)
	if err != nil {
		return err
	}
	defer source.Close()
	if err := os.MkdirAll(d.dir, 0o755); err != nil {
		return err
	}
	d.capture, err = trace.Create(d.capturePath())
	if err != nil {
		return err
	}
	if d.offNetwork {
		return d.runOffNetwork(ctx, out, source)
	}
	fmt.Fprintf(out, "unit7 makes an emergency call on %s, and dispatch watches its video in real time.\n\n", demoGroup)

	server, err := clienttest.Start(clienttest.Options{Strict: true, Secure: d.secure})
	if err == nil {
		err = d.makeCall(ctx, server, source)
		server.Close()
	}
	if err := d.finish(out, err); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nunit7 sent %d frames, and dispatch received %d.\n", d.sent, d.received)
	if d.secure {
		p := d.protection
		fmt.Fprintf(out, "Protected:   media %t, control %t, signalling %t\n", p.Media, p.Control, p.Signalling)
	}
	d.nameFiles(out)
	if d.received != d.sent {
		return fmt.Errorf("%d of %d frames are missing", d.sent-d.received, d.sent)
	}
	return nil
}

// finish closes the capture and prints the ladder, also after an error, which it returns with its own.
func (d *demo) finish(out io.Writer, err error) error {
	return errors.Join(err, d.capture.Close(), d.ladder.Print(out, trace.Summaries))
}

func (d *demo) nameFiles(out io.Writer) {
	fmt.Fprintf(out, "The video:   %s\nThe capture: %s\n", trace.Printable(d.recordingPath()), trace.Printable(d.capturePath()))
}

func (d *demo) addPacket(p client.Packet) {
	d.capture.Add(p)
	d.ladder.Add(p)
}

// mediaOf returns the settings of a client that sends or receives a source.
func mediaOf(source *mediafile.Source) client.MediaConfig {
	media := client.MediaConfig{Video: []client.Codec{client.Codec(source.Video)}}
	if source.Audio != "" {
		media.Audio = []client.Codec{client.Codec(source.Audio)}
	}
	return media
}

func (d *demo) open(ctx context.Context) (*mediafile.Source, error) {
	if d.video == "" {
		return mediafile.NewSource(ctx, bytes.NewReader(clip.H264()), "the built-in clip", d.notify)
	}
	input, _ := os.Stat(d.video)
	if output, _ := os.Stat(d.recordingPath()); os.SameFile(input, output) {
		return nil, usagef("--video: %s would be overwritten by the recording: name another --out", d.video)
	}
	return mediafile.Open(ctx, d.video, d.notify)
}

// makeCall plays the emergency call, from the clients' start to their close.
func (d *demo) makeCall(ctx context.Context, server *clienttest.Server, source *mediafile.Source) error {
	setUp, cancel := context.WithTimeout(ctx, demoPatience)
	defer cancel()

	streams := make(chan *client.Stream, 1)
	unit7, err := d.start(setUp, server, source, "unit7", nil)
	if err != nil {
		return err
	}
	defer unit7.Close()
	d.ladder.Name(netip.MustParseAddrPort(server.Addr()), "server")
	dispatch, err := d.start(setUp, server, source, "dispatch", func(e client.Event) {
		if available, ok := e.(client.StreamAvailable); ok && len(streams) == 0 {
			streams <- available.Stream
		}
	})
	if err != nil {
		return err
	}
	defer dispatch.Close()

	if _, err := dispatch.JoinChat(setUp, demoGroup, client.CallOptions{}); err != nil {
		return fmt.Errorf("dispatch joining the group: %w", err)
	}
	call, err := unit7.JoinChat(setUp, demoGroup, client.CallOptions{Priority: client.Emergency})
	if err != nil {
		return fmt.Errorf("unit7 calling: %w", err)
	}
	d.protection = call.Protection()
	transmission, err := call.Transmit(setUp)
	if err != nil {
		return fmt.Errorf("unit7 asking to transmit: %w", err)
	}
	var reception *client.Reception
	select {
	case stream := <-streams:
		reception, err = stream.Receive(setUp)
	case <-setUp.Done():
		err = setUp.Err()
	}
	if err != nil {
		return fmt.Errorf("dispatch asking to receive: %w", err)
	}

	recorded := make(chan error, 1)
	go func() {
		var err error
		d.received, err = console.Record(reception, d.recordingPath(), d.notify)
		recorded <- err
	}()
	d.sent, err = console.Play(ctx, call, transmission, source, d.notify)

	windDown, cancel := context.WithTimeout(ctx, demoPatience)
	defer cancel()
	err = errors.Join(err, transmission.End(windDown), call.Hangup(windDown))
	select {
	case failure := <-recorded:
		return errors.Join(err, failure)
	case <-windDown.Done():
		dispatch.Close()
		return errors.Join(cmp.Or(ctx.Err(), err, windDown.Err()), <-recorded)
	}
}

func (d *demo) start(ctx context.Context, server *clienttest.Server, source *mediafile.Source, name string, onEvent func(client.Event)) (*client.Client, error) {
	config := server.Config(demoUser(name))
	config.OnEvent = onEvent
	config.Media = mediaOf(source)
	config.Trace = d.addPacket
	c, err := client.New(config)
	if err != nil {
		return nil, err
	}
	if err := c.Start(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("%s starting: %w", name, err)
	}
	d.ladder.Name(c.LocalAddr(), name)
	return c, nil
}
