package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/console"
)

// clientFlags describe one client, for any subcommand that runs one.
type clientFlags struct {
	diagnostics
	provision  provisionFlags
	token      tokenFlags
	offNetwork offNetworkFlags
	given      client.Config // the fields that are set straight from a flag

	transport, answer, receive, location string
	registers                            bool
	passwordFile, simFile                string
	ca, certificate, key, serverName     string
	kmsKeyFile                           string
	profile, serviceConfig, ueConfig     string
	videoProfiles                        []string
	groupDocuments, video, audio         []string
}

func (f *clientFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	c := &f.given
	flags.StringVar(&c.Server, "server", "", "where every SIP request goes first, `HOST:PORT`, or a domain with SRV records")
	choiceVar(cmd, &f.transport, "transport", "what carries SIP", "udp", "tcp", "tls")
	flags.StringVar(&c.Listen, "listen", "", "the local SIP address, `HOST:PORT`; media and --off-network use the same host (default: a free port)")
	flags.StringVar(&c.User, "user", "", "the MCVideo ID, a `URI`")
	flags.StringVar(&c.Identity, "identity", "", "the SIP public user identity, a `URI` (default: --user)")
	flags.StringVar(&c.PSI, "psi", "", "the public service identity of the participating function, a `URI`")
	flags.StringVar(&c.ClientID, "client-id", "", "the MCVideo client ID, a `UUID` (default: the one in --state-dir, or a new one)")
	flags.BoolVar(&f.registers, "register", true, "register and authorise; --register=false skips both, as on a test bench")

	flags.StringVar(&c.AuthUser, "auth-user", "", "the `NAME` that answers challenges (default: the identity's user part)")
	flags.StringVar(&f.passwordFile, "password-file", "", "a `FILE` with the digest password (default: $MCVIDEO_PASSWORD)")
	f.token.register(cmd)
	flags.BoolVar(&c.AuthoriseInRegister, "authorise-in-register", false, "put the access token into the REGISTER, not the PUBLISH")
	flags.StringVar(&c.AccessNetwork, "access-network", "", "the `VALUE` of P-Access-Network-Info, such as IEEE-802.3 (default: none is sent)")
	flags.StringVar(&f.simFile, "sim-file", "", "a `FILE` with Milenage keys for IMS AKA: k, and op or opc")
	registerAgreementFlags(flags, c)
	flags.StringVar(&f.ca, "tls-ca", "", "trust the certificates in this PEM `FILE`, not the system's")
	flags.StringVar(&f.certificate, "tls-cert", "", "a PEM `FILE` with a client certificate")
	flags.StringVar(&f.key, "tls-key", "", "the PEM `FILE` with its key")
	flags.StringVar(&f.serverName, "tls-server-name", "", "the `NAME` that the SIP proxy's certificate must have (default: --server's host)")
	flags.BoolVar(&c.AcceptAnySource, "accept-any-source", false, "take SIP and media from addresses other than the server's")

	flags.StringVar(&c.Security.KMS, "kms", "", "protect calls, with keys from the key management server at this https `URL`")
	flags.StringVar(&f.kmsKeyFile, "kms-key-file", "", "a `FILE` with the line 'transport ID HEX', and perhaps 'integrity ID HEX': the keys shared with the KMS")
	flags.StringVar(&c.Security.KMSURI, "kms-uri", "", "the `NAME` that the KMS has in signed requests (default: --kms's host)")
	flags.StringVar(&c.Security.EncryptedURIDomain, "encrypted-uri-domain", "", "the `DOMAIN` of the encrypted URIs that are sent (default mc1-encrypted.3gppnetwork.org)")
	flags.StringVar(&c.Security.KeyRecipient, "key-recipient", "", "the `URI` that client-server keys are sealed to (default: each server's PSI)")
	flags.StringVar(&c.Security.GroupKeyIssuer, "group-key-issuer", "", "the `URI` that group keys must come from (default: any of the group server's)")
	flags.BoolVar(&c.Security.AllowClear, "allow-clear", false, "without --kms, make the calls that the documents want protected")

	choiceVar(cmd, &f.answer, "answer", "the commencement setting", "auto", "manual")
	choiceVar(cmd, &f.receive, "receive", "whether announced streams are requested without asking", "manual", "auto")
	flags.BoolVar(&c.HideRefusalReason, "hide-refusal-reason", false, "decline with a bare 480, where the profile allows it")
	flags.IntVar(&c.MaxCalls, "max-calls", 0, "at most `N` normal calls at a time (default 16)")
	flags.StringArrayVar(&c.Groups, "affiliate", nil, "affiliate to this `GROUP` at the start: a URI, or without documents a name in --user's domain (repeatable)")
	flags.StringArrayVar(&c.Aliases, "alias", nil, "activate this functional alias `URI` at the start, and use the first (repeatable)")
	flags.StringVar(&f.location, "location", "", "the position to report, `LAT,LON` in degrees")
	flags.BoolVar(&c.NoLocationReports, "no-location-reports", false, "keep the position from the server, except in alerts")
	flags.StringVar(&c.StateDir, "state-dir", "", "the `DIR` where the client ID and the emergency state survive a restart")

	flags.StringVar(&f.profile, "profile", "", "a user profile `FILE`; with none, the server decides what is allowed")
	flags.StringArrayVar(&f.groupDocuments, "group-doc", nil, "a group document `FILE` (repeatable)")
	flags.StringVar(&f.serviceConfig, "service-config", "", "a service configuration `FILE`")
	flags.StringVar(&f.ueConfig, "ue-config", "", "an MCVideo UE configuration `FILE`")
	flags.StringVar(&c.Documents.XCAPRoot, "xcap", "", "fetch the documents from under this `URL`")
	flags.StringVar(&c.Documents.GroupXCAPRoot, "group-xcap", "", "fetch group documents from under this `URL` (default: --xcap)")
	flags.StringVar(&c.Documents.PSI, "xcap-psi", "", "the `URI` that reports changes to the profile and the service configuration (default: --psi)")
	flags.StringVar(&c.Documents.GroupPSI, "group-psi", "", "the `URI` that reports changes to groups, and sends their keys (default: --xcap-psi)")

	flags.StringSliceVar(&f.video, "video-codec", nil, "a `LIST` of video codecs, the most preferred first (default h264,h265)")
	flags.StringSliceVar(&f.audio, "audio-codec", nil, "a `LIST` of audio codecs (default amr-wb,opus)")
	flags.StringSliceVar(&f.videoProfiles, "video-profile", nil, "a `LIST` of the video profiles to offer and accept, such as constrained-high (default: accept any)")
	flags.BoolVar(&c.Media.NoAudio, "no-audio", false, "leave audio out of calls")
	flags.BoolVar(&c.Media.SingleFormat, "single-format", false, "offer one format on each m= line")
	flags.IntVar(&c.Media.MinBitRate, "min-bit-rate", 0, "the least to ask of the encoder, in `BPS` (default 32000)")
	flags.IntVar(&c.Media.StartBitRate, "start-bit-rate", 0, "the first rate to ask of the encoder, in `BPS` (default all that is allowed)")
	flags.IntVar(&c.Media.MaxBitRate, "max-bit-rate", 0, "the most video to send, in `BPS`, and what b=AS declares (default no limit)")
	flags.StringVar((*string)(&c.Media.Backlog), "backlog", "", "`WHAT` to send when video falls behind: whole or newest (default whole)")
	flags.BoolVar(&c.Media.DeliverDamaged, "deliver-damaged", false, "keep the video between a loss and the next key frame")
	flags.IntVar(&c.Media.MTU, "mtu", 0, "the largest RTP packet, in bytes (default 1200)")
	flags.IntVar(&c.Media.DSCP, "dscp", 0, "the mark on media packets, or -1 for none (default 34)")
	flags.BoolVar(&c.Control.NoQueueing, "no-queueing", false, "have a transmission request rejected, not queued")
	flags.BoolVar(&c.Control.SingleSender, "single-sender", false, "end a group's stream when the next sender starts")
	flags.BoolVar(&c.Control.VideoSSRCField24, "video-ssrc-field-24", false, "number the Video SSRC field 24 before the server does")
	flags.Uint8Var(&c.Control.MaxPriority, "max-priority", 0, "the highest transmission priority to offer (default 5)")
	for i, timer := range []*time.Duration{&c.Control.T100, &c.Control.T101, &c.Control.T102, &c.Control.T103, &c.Control.T104} {
		flags.DurationVar(timer, fmt.Sprint("t", 100+i), 0, fmt.Sprintf("timer T%d of TS 24.581 (default 1s)", 100+i))
	}
	for i, counter := range []*int{&c.Control.C100, &c.Control.C101, &c.Control.C102, &c.Control.C103, &c.Control.C104} {
		flags.IntVar(counter, fmt.Sprint("c", 100+i), 0, fmt.Sprintf("counter C%d of TS 24.581 (default 3)", 100+i))
	}
	f.provision.register(flags, c)
	f.diagnostics.register(cmd)
	groupClientFlags(cmd)
	f.offNetwork.register(cmd)
}

func groupClientFlags(cmd *cobra.Command) {
	groupFlags(cmd, "Connection", "server transport listen user identity psi client-id register access-network require-ipv6 state-dir")
	groupFlags(cmd, "Group and call", "affiliate alias answer receive hide-refusal-reason max-calls offer-preconditions")
	groupFlags(cmd, "Location", "location no-location-reports")
	groupFlags(cmd, "Authentication", "auth-user password-file token-file login login-client-id login-scope login-listen authorise-in-register sim-file")
	groupFlags(cmd, "Transport security", "tls-ca tls-cert tls-key tls-server-name sec-agree sec-agree-tls-port sec-agree-encrypt accept-any-source")
	groupFlags(cmd, "Key management", "kms kms-key-file kms-uri encrypted-uri-domain key-recipient group-key-issuer allow-clear")
	groupFlags(cmd, "Document", "init-config profile profile-index group-doc service-config ue-config device-id xcap group-xcap xcap-psi group-psi http-proxy")
	groupFlags(cmd, "Media", "video-codec audio-codec video-profile no-audio single-format min-bit-rate start-bit-rate max-bit-rate "+
		"backlog deliver-damaged mtu dscp")
	groupFlags(cmd, "Transmission control", "no-queueing single-sender video-ssrc-field-24 max-priority "+
		"t100 t101 t102 t103 t104 c100 c101 c102 c103 c104")
}

// config reads the files that the flags name, and checks the whole. The location is nil if none is given.
func (f *clientFlags) config(cmd *cobra.Command) (c client.Config, location *client.Location, err error) {
	check := newFlagChecker(cmd)
	c = f.given
	c.Logger = f.logger(cmd)
	chooseIPsec(&c.SecurityAgreement)
	c.ManualAnswer = f.answer == "manual"
	c.AutoReceive = f.receive == "auto"
	c.SkipRegistration = !f.registers
	// A client that skips registration is on a test bench, which would not expect the SUBSCRIBE.
	c.WatchParticipants = f.registers
	if isSet(cmd.Flags(), "transport") { // left unset, it follows a sips: URI
		c.Transport = client.Transport(f.transport)
	}
	c.Media.Video, err = codecs(f.video, client.H264, client.H265)
	check.note("video-codec", err)
	c.Media.Audio, err = codecs(f.audio, client.AMRWB, client.Opus)
	check.note("audio-codec", err)
	for _, profile := range f.videoProfiles {
		c.Media.Profiles = append(c.Media.Profiles, client.Profile(profile))
	}
	if f.location != "" {
		position, err := console.ParseLocation(f.location)
		check.note("location", err)
		location = &position
	}
	f.readCredentials(&c, &check)
	paths := f.readDocuments(&c.Documents, &check)
	initial := f.provision.apply(cmd, &c, &check)
	if initial != nil || f.provision.initConfig == "" { // or else nobody knows whether a login is to be had
		f.token.planLogin(initial, &c, &check)
	}
	c.Groups, err = console.CompleteGroups(c.Groups, c)
	check.note("affiliate", err)
	f.offNetwork.apply(&c, &check)
	if check.err() == nil {
		check.noteConfig(c, paths)
	}
	return c, location, check.err()
}

func (f *clientFlags) readCredentials(c *client.Config, check *flagChecker) {
	var err error
	c.TLS = &tls.Config{ServerName: f.serverName}
	c.TLS.RootCAs, err = readRoots(f.ca, check.warn)
	check.note("tls-ca", err)
	c.TLS.Certificates, err = readCertificate(f.certificate, f.key)
	check.note("tls-cert", err)
	c.Password, err = readPassword(f.passwordFile, check.warn)
	check.note("password-file", err)
	f.token.read(c, check)
	if f.kmsKeyFile != "" {
		check.note("kms-key-file", readKMSKeys(f.kmsKeyFile, &c.Security))
	}
	if f.simFile != "" {
		c.SIM, err = readSIM(f.simFile)
		check.note("sim-file", err)
	}
}

func codecs(names []string, first, second client.Codec) (chosen []client.Codec, err error) {
	bare := func(name string) string {
		return strings.ToLower(strings.NewReplacer(".", "", "-", "", " ", "").Replace(name))
	}
	for _, name := range names {
		codec, known := map[string]client.Codec{bare(string(first)): first, bare(string(second)): second}[bare(name)]
		if !known {
			return nil, fmt.Errorf("expected %s or %s, got %q", first, second, name)
		}
		chosen = append(chosen, codec)
	}
	return chosen, nil
}

// noteConfig has the client check a configuration, and reports a wrong field under the name of its flag.
// It warns of bad entries in the documents, whose paths go by their fields.
func (c *flagChecker) noteConfig(config client.Config, paths map[string]string) {
	config.OnEvent = warnOfEntries(c.warn, paths)
	config.Logger = nil  // which would tell of them a second time
	config.StateDir = "" // a trial must leave the real state alone
	trial, err := client.New(config)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		c.note(flagFor(wrong.Field), wrong.Err)
	} else if err == nil {
		trial.Close()
		<-trial.Done()
	}
}

// flagFor returns the flag that sets a field of client.Config.
func flagFor(field string) string {
	field, _, _ = strings.Cut(field, "[")
	if flag, irregular := map[string]string{
		"AuthoriseInRegister": "authorise-in-register", "AccessNetwork": "access-network",
		"AuthUser": "auth-user", "Groups": "affiliate", "Aliases": "alias", "MaxCalls": "max-calls", "Token": "token-file", "StateDir": "state-dir",
		"ClientID":         "client-id",
		"Documents.Groups": "group-doc", "Documents.ServiceConfig": "service-config", "Documents.PSI": "xcap-psi",
		"Documents.XCAPRoot": "xcap", "Documents.GroupXCAPRoot": "group-xcap", "Documents.GroupPSI": "group-psi",
		"Security.KeyRecipient": "key-recipient", "Security.GroupKeyIssuer": "group-key-issuer", "Security.AllowClear": "allow-clear",
		"Security.TransportKey": "kms-key-file", "Security.IntegrityKey": "kms-key-file", "Security.EncryptedURIDomain": "encrypted-uri-domain",
		"SecurityAgreement.Mechanism": "sec-agree", "SecurityAgreement.TLSPort": "sec-agree-tls-port", "SIM": "sim-file",
		"SkipRegistration": "register", "Media.Video": "video-codec", "Media.Audio": "audio-codec",
		"Media.Profiles": "video-profile", "Media.MinBitRate": "min-bit-rate", "Media.StartBitRate": "start-bit-rate",
		"HTTPProxy": "http-proxy", "HTTPProxyCredentials": "http-proxy", "TLS": "tls-ca", "TLS.Certificates": "tls-cert",
		"Tokens": "token-file", "Documents.ProfileIndex": "profile-index", "Documents.UEConfig": "ue-config", "": "init-config",
		"Media.MaxBitRate": "max-bit-rate", "Password": "password-file", "TLS.ServerName": "tls-server-name", "Security.KMSURI": "kms-uri",
		"OffNetwork.Groups": "off-network", "OffNetwork.Interface": "off-network-interface", "OffNetwork.Organization": "off-network-org",
		"OffNetwork.Timers": "off-network-timer", "OffNetwork.Counters": "off-network-counter",
	}[field]; irregular {
		return flag
	}
	return strings.ToLower(field[strings.LastIndexByte(field, '.')+1:])
}
