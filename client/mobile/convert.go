package mobile

import (
	"bytes"
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// convert gives the settings as package client takes them. That package checks their values.
func (c *Config) convert() (client.Config, error) {
	config := client.Config{
		Server: c.Server, Transport: client.Transport(c.Transport), Listen: c.Listen, OneSocket: c.OneSocket,
		User: c.User, Identity: c.Identity, PSI: c.PSI, ClientID: c.ClientID,
		SkipRegistration: c.SkipRegistration, AuthUser: c.AuthUser, Password: c.password, Token: c.token,
		AuthoriseInRegister: c.AuthoriseInRegister, AccessNetwork: c.AccessNetwork,
		Groups: slices.Clone(c.Groups.all()), Aliases: c.aliases(), Documents: c.convertDocuments(), Security: c.convertSecurity(),
		ManualAnswer: c.ManualAnswer, OfferPreconditions: c.OfferPreconditions, HideRefusalReason: c.HideRefusalReason,
		AutoReceive: c.AutoReceive, WatchParticipants: c.WatchParticipants, NoLocationReports: c.NoLocationReports, MaxCalls: c.MaxCalls,
		Media: c.convertMedia(),
		ResourcePriority: client.ResourcePriorities{
			Normal: c.ResourcePriorityNormal, ImminentPeril: c.ResourcePriorityImminentPeril, Emergency: c.ResourcePriorityEmergency,
		},
		StateDir: c.StateDir, Logger: c.convertLogger(), RequireIPv6: c.RequireIPv6,
		HTTPProxy: c.HTTPProxy, HTTPProxyCredentials: c.proxyCredentials, AcceptAnySource: c.AcceptAnySource,
	}
	if c.Tokens != nil {
		config.Tokens = tokensFrom(c.Tokens)
	}
	if refusals := c.TokenRefusals; refusals != nil {
		config.TokenRefused = func(token client.Secret) { refusals.OnTokenRefused(string(token)) }
	}
	if c.Store != nil {
		config.Store = keyStore{c.Store}
	}
	if tracer := c.Trace; tracer != nil {
		config.Trace = func(p client.Packet) { tracer.OnPacket(wrapPacket(p)) }
	}
	c.convertNetwork(&config)
	// The initial configuration comes last, since it fills in what the others have left empty.
	for _, part := range []func(*client.Config) error{
		c.convertControl, c.convertAgreement, c.convertConsent, c.convertTLS, c.convertOffNetwork, c.InitialConfig.apply,
	} {
		if err := part(&config); err != nil {
			return config, err
		}
	}
	return config, nil
}

// aliases puts Alias first, which makes it the one to use.
func (c *Config) aliases() []string {
	aliases := slices.Clone(c.Aliases.all())
	if c.Alias == "" {
		return aliases
	}
	others := slices.DeleteFunc(aliases, func(alias string) bool { return alias == c.Alias })
	return append([]string{c.Alias}, others...)
}

// AddGroupDocument gives a group document, for a device that fetches none or has not yet.
func (c *Config) AddGroupDocument(document []byte) {
	c.groupDocuments = append(c.groupDocuments, bytes.Clone(document)) // a binding lends its arrays only for the call
}

func (c *Config) convertDocuments() client.Documents {
	return client.Documents{
		Profile: c.Profile, ServiceConfig: c.ServiceConfig, UEConfig: c.UEConfig, Groups: slices.Clone(c.groupDocuments),
		ProfileIndex: c.profileIndex, DeviceID: c.DeviceID,
		XCAPRoot: c.XCAPRoot, GroupXCAPRoot: c.GroupXCAPRoot, PSI: c.DocumentsPSI, GroupPSI: c.GroupPSI,
	}
}

func (c *Config) convertMedia() client.MediaConfig {
	media := client.MediaConfig{
		Video: namesIn[client.Codec](c.VideoCodec), Audio: namesIn[client.Codec](c.AudioCodec), Profiles: namesIn[client.Profile](c.VideoProfiles),
		NoAudio: c.NoAudio, SingleFormat: c.SingleFormat, MTU: c.MTU, DSCP: c.DSCP, NoPacing: c.NoPacing, DeliverDamaged: c.DeliverDamaged,
		MinBitRate: c.MinBitRate, StartBitRate: c.StartBitRate, MaxBitRate: c.MaxBitRate,
	}
	if c.NewestPicture {
		media.Backlog = client.NewestPicture
	}
	return media
}

func (c *Config) convertControl(config *client.Config) error {
	sending, sendingErr := inByte("MaxPriority", c.MaxPriority)
	receiving, receivingErr := inByte("MaxReceptionPriority", c.MaxReceptionPriority)
	config.Control = client.ControlConfig{
		T100: millis(c.T100Millis), T101: millis(c.T101Millis), T102: millis(c.T102Millis), T103: millis(c.T103Millis), T104: millis(c.T104Millis),
		C100: c.C100, C101: c.C101, C102: c.C102, C103: c.C103, C104: c.C104,
		MaxPriority: sending, MaxReceptionPriority: receiving,
		NoQueueing: c.NoQueueing, SingleSender: c.SingleSender, VideoSSRCField24: c.VideoSSRCField24,
	}
	return cmp.Or(sendingErr, receivingErr)
}

func (c *Config) convertLogger() *slog.Logger {
	if c.Logger == nil {
		return nil
	}
	var options slog.HandlerOptions
	if c.Verbose {
		options.Level = slog.LevelDebug
	}
	return slog.New(slog.NewTextHandler(logWriter{c.Logger}, &options))
}

type logWriter struct{ Logger }

func (w logWriter) Write(line []byte) (int, error) {
	w.Log(strings.TrimSuffix(string(line), "\n"))
	return len(line), nil
}

// namesIn splits a list that has commas or spaces between its names.
func namesIn[T ~string](list string) (names []T) {
	for _, name := range strings.Fields(strings.ReplaceAll(list, ",", " ")) {
		names = append(names, T(name))
	}
	return names
}

// inByte narrows a number, since gomobile binds no unsigned type.
func inByte(field string, number int) (uint8, error) {
	if number < 0 || number > math.MaxUint8 {
		return 0, &client.ConfigError{Field: field, Err: fmt.Errorf("want 0 to 255, not %d", number)}
	}
	return uint8(number), nil
}
