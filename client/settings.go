package client

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/reception"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// managerConfig deals a checked Config out to the parts of a client. The error is a given document's, or the client ID's.
func (cfg *Config) managerConfig() (call.Config, error) {
	given, err := cfg.Documents.parse()
	if err != nil {
		return call.Config{}, err
	}
	clientID, err := parseClientID(cfg.ClientID)
	if err != nil {
		return call.Config{}, err
	}
	serverClock := clock.New()
	keys := cfg.Security.settings(cfg.User, serverClock)
	keys.KeyRecipient = cfg.keyRecipient(cfg.PSI)
	keys.GroupKeyIssuers = cfg.groupKeyIssuers()
	return call.Config{
		SIP:   cfg.sipConfig(clientID, serverClock),
		Media: cfg.mediaSettings(),
		Keys:  keys,
		Documents: documents.Source{
			User: cfg.User, Root: cfg.Documents.XCAPRoot, GroupRoot: cfg.Documents.GroupXCAPRoot,
			Groups: cfg.Groups, WithKeys: cfg.Security.on(),
			DeviceID: cfg.Documents.DeviceID, ProfileIndex: cfg.Documents.ProfileIndex,
		},
		DocumentServers:  cfg.documentServers(),
		GivenDocuments:   given,
		HTTP:             cfg.httpClient(serverClock),
		Tokens:           cfg.tokens(),
		RequireIPv6:      cfg.RequireIPv6,
		StateDir:         cfg.StateDir,
		Store:            cfg.Store,
		OffNetwork:       cfg.OffNetwork,
		OffNetworkTiming: cfg.offNetworkTiming,
		Policy: call.Policy{
			MaxCalls:          cfg.MaxCalls,
			HideRefusalReason: cfg.HideRefusalReason,
			WatchParticipants: cfg.WatchParticipants,
			NoLocationReports: cfg.NoLocationReports,
			ResourcePriority:  call.ResourcePriorities(cfg.ResourcePriority),
		},
	}, nil
}

func (cfg *Config) sipConfig(clientID string, serverClock *clock.Clock) sipcall.Config {
	listen, _ := parseListen(cfg.Listen) // checked by New
	return sipcall.Config{
		Server: cfg.Server, Transport: sipcall.Transport(strings.ToUpper(string(cfg.Transport))), Listen: listen,
		TLS: cfg.TLS, Clock: serverClock, AcceptAnySource: cfg.AcceptAnySource, OneSocket: cfg.OneSocket,
		User: cfg.User, Identity: cfg.Identity, PSI: cfg.PSI, ClientID: clientID,
		Register: !cfg.SkipRegistration && cfg.Server != "", Credentials: cfg.credentials(),
		SecurityAgreement: sipcall.SecurityAgreement(cfg.SecurityAgreement), OfferPreconditions: cfg.OfferPreconditions,
		ManualAnswer: cfg.ManualAnswer, AuthoriseInRegister: cfg.AuthoriseInRegister, AccessNetwork: cfg.AccessNetwork,
		Network: cfg.Network, Resolver: cfg.Resolver, Logger: cfg.Logger, Trace: sipTraceFor(cfg.Trace),
	}
}

// credentials and tokenSource keep the secrets in functions. Package fmt ignores a Secret's own formatting in
// a private field, so printing a client would show them.
func (cfg *Config) credentials() sipcall.Credentials {
	credentials := sipcall.Credentials{Username: cfg.AuthUser}
	if password := cfg.Password; password != "" {
		credentials.Password = func() string { return string(password) }
	}
	if sim := cfg.SIM; sim != nil {
		credentials.AKAWithKeys = func(ctx context.Context, rand, autn [16]byte) (res, auts, ck, ik []byte, err error) {
			result, err := sim.Authenticate(ctx, rand, autn)
			return result.RES, result.AUTS, result.CK, result.IK, err
		}
	}
	return credentials
}

func (cfg *Config) tokens() *token.Source {
	var discard func(xmlbody.Token)
	if tell := cfg.TokenRefused; tell != nil {
		discard = func(refused xmlbody.Token) { tell(Secret(refused)) }
	}
	return token.NewSource(cfg.tokenSource(), discard)
}

func (cfg *Config) tokenSource() func(context.Context) (xmlbody.Token, time.Time, error) {
	fixed, supply := cfg.Token, cfg.Tokens
	if fixed == "" && supply == nil {
		return nil
	}
	return func(ctx context.Context) (xmlbody.Token, time.Time, error) {
		if supply == nil {
			return xmlbody.Token(fixed), time.Time{}, nil
		}
		token, err := supply(ctx)
		return xmlbody.Token(token.Value), token.Expiry, err
	}
}

func (cfg *Config) mediaSettings() userplane.Settings {
	control := &cfg.Control
	return userplane.Settings{
		Network: cfg.Network, Tap: mediaTapFor(cfg.Trace),
		AcceptAnySource: cfg.AcceptAnySource, KeepAlive: !cfg.SkipRegistration,
		Video: planCodecs(cfg.Media.Video), Audio: planCodecs(cfg.Media.Audio), SingleFormat: cfg.Media.SingleFormat,
		Profiles: planProfiles(cfg.Media.Profiles),
		MTU:      cfg.Media.MTU, DSCP: cfg.Media.marks(), NoPacing: cfg.Media.NoPacing,
		DeliverDamaged: cfg.Media.DeliverDamaged, Budget: new(media.Budget),
		MinBitRate: cfg.Media.MinBitRate, StartBitRate: cfg.Media.StartBitRate, MaxBitRate: cfg.Media.MaxBitRate,
		NewestPicture: cfg.Media.Backlog == NewestPicture,
		Floor: floor.Config{
			User: cfg.User, VideoSSRCAs24: control.VideoSSRCField24,
			T100: control.T100, T101: control.T101, T102: control.T102,
			C100: control.C100, C101: control.C101, C102: control.C102,
		},
		Reception: reception.Config{
			User: cfg.User, VideoSSRCAs24: control.VideoSSRCField24,
			T103: control.T103, T104: control.T104,
			C103: control.C103, C104: control.C104,
		},
		MaxPriority: control.MaxPriority, MaxReceptionPriority: control.MaxReceptionPriority,
		Queueing: !control.NoQueueing, SingleSender: control.SingleSender, AutoReceive: cfg.AutoReceive,
	}
}

func (m *MediaConfig) marks() media.DSCP {
	if m.DSCP < 0 {
		return media.DSCP{Audio: -1, Video: -1, Control: -1}
	}
	return media.DSCP{Video: m.DSCP}
}

// httpClient makes a client only if one is needed.
func (cfg *Config) httpClient(serverClock *clock.Clock) *httpclient.Client {
	if cfg.Documents.XCAPRoot == "" && cfg.Security.KMS == "" {
		return httpclient.Wrap(nil, serverClock)
	}
	return cfg.newHTTPClient(serverClock)
}

// parse reads the documents that the app has given.
func (d *Documents) parse() (documents.Set, error) {
	var set documents.Set
	add := func(field string, kind documents.Kind, bodies ...[]byte) error {
		for i, body := range bodies {
			if body == nil {
				continue
			}
			place := "Documents." + field
			if kind == documents.Group {
				place += "[" + strconv.Itoa(i) + "]"
			}
			if err := set.AddGiven(place, kind, body); err != nil {
				return &ConfigError{Field: "Documents." + field, Err: err}
			}
		}
		return nil
	}
	err := errors.Join(
		add("Profile", documents.Profile, d.Profile),
		add("ServiceConfig", documents.ServiceConfig, d.ServiceConfig),
		add("UEConfig", documents.UEConfig, d.UEConfig),
		add("Groups", documents.Group, d.Groups...),
	)
	return set, err
}
