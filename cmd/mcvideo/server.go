package main

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/spool"
)

type serverFlags struct {
	clienttest.Options
	diagnostics
	roles                                        roleFlags
	places                                       placeFlags
	directory                                    directoryFile
	rules                                        clienttest.Group
	groups, denials, habits                      []string
	certificate, key, clientCA, users, documents string
	caFile, kmsKeyDir                            string
	json, samples                                bool
}

func serverCommand() *cobra.Command {
	var f serverFlags
	cmd := &cobra.Command{
		Use:   "server",
		Short: "Run a simulated MCVideo server, for development",
		Long: "Run a simulated MCVideo server, for development; it is not built to serve the public.\n" +
			"With no flags it takes any PSI, and any user may join any group.",
		Example: "  mcvideo server --listen 127.0.0.1:5060\n" +
			"  mcvideo server --users users.txt --group sip:fire@example.org --max-transmitters 1\n" +
			"  mcvideo server --secure --write-ca ca.pem\n" +
			"  mcvideo server --strict --habit openmcx\n" +
			"  mcvideo server --location-period 10s --deny sip:unit7@example.org=pull,ambient --pcap server.pcapng",
		Args: noOperands, RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Listen, "listen", "127.0.0.1:5060", "the SIP address for UDP and TCP, `HOST:PORT`; port 0 takes a free one")
	flags.StringVar(&f.PSI, "psi", "sip:mcvideo@example.org", "the `URI` that the server calls from")
	flags.StringVar(&f.Proxy, "proxy", "", "send new requests to the registrar and proxy at `HOST:PORT`")
	flags.StringVar(&f.certificate, "tls-cert", "", "speak only TLS, with the certificate in this PEM `FILE`")
	flags.StringVar(&f.key, "tls-key", "", "the PEM `FILE` with its key")
	flags.StringVar(&f.clientCA, "tls-client-ca", "", "require client certificates issued by one in this PEM `FILE`")
	flags.BoolVar(&f.Strict, "strict", false, "refuse what a server's clauses refuse, and run their timers")
	habitVar(cmd, &f.habits)
	flags.BoolVar(&f.Secure, "secure", false, "issue keys, and demand that media, control messages and XML are protected")
	flags.DurationVar(&f.KeyPeriod, "key-period", 0, "how long identity keys last (default 720h)")
	flags.StringVar(&f.caFile, "write-ca", "", "write the key server's certificate to this `FILE` (default: a temporary one)")
	flags.StringVar(&f.kmsKeyDir, "write-kms-keys", "", "demand transport and integrity keys of the --users, and write a file with each one's into `DIR`")
	flags.StringVar(&f.users, "users", "", "a `FILE` with a user on each line: the URI, a space, the password")
	flags.StringVar(&f.documents, "documents", "", "serve the files under `DIR` over XCAP")
	flags.StringVar(&f.directory.path, "directory", "", "serve profiles and group documents for the users and groups in this JSON `FILE`, and follow its changes")
	flags.BoolVar(&f.samples, "samples", false, "serve a sample of each configuration document, for sip:unit7@example.org and sip:dispatch@example.org")
	flags.BoolVar(&f.ListedOnly, "listed-only", false, "refuse all but the --users and each --group")
	flags.StringArrayVar(&f.groups, "group", nil, "a group `URI` that the next six flags apply to (repeatable)")
	flags.IntVar(&f.rules.MaxTransmitters, "max-transmitters", 0, "queue requests beyond `N` transmissions")
	flags.IntVar(&f.rules.MaxReceptions, "max-receptions", 0, "let a member receive `N` streams at a time")
	flags.DurationVar(&f.rules.MaxDuration, "max-duration", 0, "revoke each transmission after this long")
	flags.BoolVar(&f.rules.NoQueueing, "no-queueing", false, "reject the requests that would be queued")
	flags.BoolVar(&f.rules.AutomaticReception, "automatic-reception", false, "send each stream to all members unasked")
	flags.BoolVar(&f.rules.PreconfiguredOnly, "preconfigured-only", false, "refuse alerts to it and its remote selection, and with --strict calls too")
	f.roles.add(cmd, &f.AdHoc)
	flags.StringArrayVar(&f.denials, "deny", nil, "refuse a user's requests, `URI=LIST` (repeatable): "+denialNames())
	flags.DurationVar(&f.Location.Normal.Period, "location-period", 0, "have each user report its location this often")
	flags.IntVar(&f.Location.Normal.Distance, "location-distance", 0, "and whenever it has moved by `N` metres")
	flags.DurationVar(&f.Location.Emergency.Period, "emergency-location-period", 0, "the period during the user's emergency")
	flags.IntVar(&f.Location.Emergency.Distance, "emergency-location-distance", 0, "the distance during it, `N` metres")
	f.places.add(cmd)
	flags.DurationVar(&f.MinRegistration, "min-registration", 0, "answer a shorter registration with 423")
	flags.DurationVar(&f.MaxRegistration, "max-registration", 0, "the longest registration (default 1h)")
	flags.DurationVar(&f.MinSession, "min-session", 0, "answer a shorter session interval with 422 (default 90s)")
	flags.DurationVar(&f.MaxSession, "max-session", 0, "the longest session interval (default 30m)")
	flags.BoolVar(&f.RefreshSessions, "refresh-sessions", false, "be the session refresher where the client leaves the choice")
	flags.BoolVar(&f.json, "json", false, "print the addresses as a JSON line")
	f.register(cmd)
	groupServerFlags(cmd)
	addConfigFlag(cmd)
	return cmd
}

func groupServerFlags(cmd *cobra.Command) {
	groupFlags(cmd, "Connection", "listen psi proxy min-registration max-registration min-session max-session refresh-sessions")
	groupFlags(cmd, "Behaviour", "strict habit deny")
	groupFlags(cmd, "User and document", "users listed-only directory documents samples")
	groupFlags(cmd, "Group", "group max-transmitters max-receptions max-duration no-queueing automatic-reception preconfigured-only")
	groupFlags(cmd, "Ad hoc call", "no-adhoc adhoc-max-participants adhoc-max-duration adhoc-key-group")
	groupFlags(cmd, "Functional alias", "alias alias-user alias-max-users alias-no-takeover alias-lifetime alias-calls alias-called-from")
	groupFlags(cmd, "Location", "location-period location-distance emergency-location-period emergency-location-distance "+
		"location-trigger location-content alert-area group-area")
	groupFlags(cmd, "Security", "tls-cert tls-key tls-client-ca secure key-period write-ca write-kms-keys")
	groupFlags(cmd, generalHeading, "json")
}

// habitVar adds --habit to a command that plays a server.
func habitVar(cmd *cobra.Command, names *[]string) {
	usage := "behave as another server does, by `NAME` (repeatable): " + strings.Join(clienttest.HabitNames(), ", ")
	cmd.Flags().StringSliceVar(names, "habit", nil, usage)
	_ = cmd.RegisterFlagCompletionFunc("habit", cobra.FixedCompletions(clienttest.HabitNames(), cobra.ShellCompDirectiveNoFileComp))
}

func (f *serverFlags) run(cmd *cobra.Command) (err error) {
	if err := f.load(cmd); err != nil {
		return err
	}
	addPacket, finish, err := f.capture(cmd)
	if err != nil {
		return err
	}
	f.Trace = addPacket
	defer func() { err = errors.Join(err, finish()) }()
	f.Logger = f.logger(cmd)
	server, err := clienttest.Start(f.Options)
	if err != nil {
		return explainServerError(err)
	}
	defer server.Close()

	if f.Secure {
		remove, err := f.writeCA(server.RootPEM())
		if err != nil {
			return fmt.Errorf("--write-ca: %w", err)
		}
		defer remove()
	}
	if err := f.writeKMSKeys(server); err != nil {
		return fmt.Errorf("--write-kms-keys: %w", err)
	}
	out := spool.New(cmd.OutOrStdout(), nil)
	defer out.Close()
	f.announce(out, server)
	if f.directory.path != "" {
		f.directory.follow(cmd.Context(), server.SetDirectory, f.Logger)
	}
	<-cmd.Context().Done()
	return nil
}

// writeCA puts the certificate where a console can read it. Only a file that nobody asked for is removed.
func (f *serverFlags) writeCA(certificate []byte) (remove func(), err error) {
	remove = func() {}
	if f.caFile == "" {
		dir, err := os.MkdirTemp("", "mcvideo-")
		if err != nil {
			return nil, err
		}
		f.caFile = filepath.Join(dir, "ca.pem")
		remove = func() { os.RemoveAll(dir) }
	}
	return remove, os.WriteFile(f.caFile, certificate, 0o644)
}

func (f *serverFlags) announce(out io.Writer, server *clienttest.Server) {
	initConfig := f.serveInitialConfig(server)
	if f.json {
		_ = json.NewEncoder(out).Encode(map[string]string{
			"event": "ready", "listen": server.Addr(), "psi": f.PSI, "xcap": server.XCAPRoot(), "kms": server.KMS(), "ca": f.caFile,
			"xcap_psi": server.ConfigurationPSI(), "group_psi": server.GroupPSI(), "kms_uri": server.KMSURI(f.PSI),
			"init_config": initConfig,
		})
		return
	}
	fmt.Fprintln(out, "listening on", server.Addr())
	if f.Secure {
		fmt.Fprintf(out, "give a console MCVIDEO_TOKEN=id:USER and --kms %s --xcap %s --tls-ca %q\n", server.KMS(), server.XCAPRoot(), f.caFile)
	} else if server.XCAPRoot() != "" {
		fmt.Fprintln(out, "documents at", server.XCAPRoot())
	}
	if f.Strict && server.XCAPRoot() != "" {
		fmt.Fprintf(out, "subscriptions to documents need --xcap-psi %s --group-psi %s\n", server.ConfigurationPSI(), server.GroupPSI())
	}
	if initConfig != "" {
		fmt.Fprintln(out, "the addresses are all in --init-config", initConfig)
	}
	if f.kmsKeyDir != "" {
		fmt.Fprintf(out, "the KMS needs --kms-uri %s, and the user's file in %q as --kms-key-file\n", server.KMSURI(f.PSI), f.kmsKeyDir)
	}
}

// explainServerError turns the names of options into those of flags.
func explainServerError(err error) error {
	if _, ok := errors.AsType[*net.OpError](err); ok {
		return err
	}
	return usagef("%s", strings.NewReplacer("clienttest: Options.Listen", "--listen", "clienttest: Options.Proxy", "--proxy",
		"clienttest: Options.KeyPeriod", "--key-period", ", and Secure", ", and --secure",
		"clienttest: Options.Aliases", "--alias", "clienttest: Options.AdHoc", "--adhoc-*",
		"clienttest: Options.PSI", "--psi", "clienttest: Options.Groups", "--group",
		"clienttest: Options.MinRegistration and MaxRegistration", "--min-registration and --max-registration",
		"clienttest: Options.LocationConfig", "--location-trigger", "clienttest: Options.AlertArea", "--alert-area",
		"clienttest: Options.Directory", "--directory",
		"clienttest: Options.Location", "--location-period, --location-distance and their emergency forms",
		"clienttest: Options.MinSession and MaxSession", "--min-session and --max-session").Replace(err.Error()))
}

// load fills in the options that come from files.
func (f *serverFlags) load(cmd *cobra.Command) error {
	check := newFlagChecker(cmd)
	certificates, err := readCertificate(f.certificate, f.key)
	check.note("tls-cert", err)
	clientCAs, err := readRoots(f.clientCA, check.warn)
	check.note("tls-client-ca", err)
	if certificates != nil || clientCAs != nil {
		f.TLS = &tls.Config{Certificates: certificates, ClientCAs: clientCAs}
	}
	if clientCAs != nil {
		f.TLS.ClientAuth = tls.RequireAndVerifyClientCert
		if f.certificate == "" {
			check.note("tls-cert", errors.New("expected a certificate to go with --tls-client-ca"))
		}
	}
	if f.caFile != "" && !f.Secure {
		check.note("write-ca", errors.New("expected --secure with it"))
	}
	f.Habits, err = clienttest.ParseHabits(f.habits...)
	check.note("habit", err)
	check.note("write-kms-keys", f.chooseKMSProtection())
	if f.users != "" {
		f.Users, err = readUsers(f.users, check.warn)
		check.note("users", err)
	}
	for _, rule := range f.denials {
		f.Users, err = deny(f.Users, rule, !f.ListedOnly) // with --listed-only, adding an account would admit its user
		check.note("deny", err)
	}
	if f.documents != "" {
		f.Documents, err = readDocuments(f.documents)
		check.note("documents", err)
	}
	f.Aliases, err = f.roles.provision()
	check.note("alias", err)
	if f.directory.path != "" {
		f.Directory, _, err = f.directory.read()
		check.note("directory", err)
	}
	if f.directory.path != "" && f.Documents == nil {
		f.Documents = map[string][]byte{} // so that XCAP is served, though the directory may still be empty
	}
	f.loadPlaces(&check)
	f.addSamples()
	for _, id := range f.groups {
		group := f.rules
		group.ID = id
		f.Groups = append(f.Groups, group)
	}
	r := f.rules
	hasRules := r.MaxTransmitters != 0 || r.MaxReceptions != 0 || r.MaxDuration != 0 || r.NoQueueing || r.AutomaticReception || r.PreconfiguredOnly
	if hasRules && len(f.groups) == 0 {
		check.note("group", errors.New("expected the URI of a group for the limits to apply to"))
	}
	return check.err()
}
