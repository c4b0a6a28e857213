package gateway

import (
	"context"
	"errors"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/auth"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"golang.org/x/net/netutil"
)

const (
	// maxReaders bounds the connections, and also the sessions, which over UDP outlive theirs.
	maxReaders = 256
	// readerQueue is how many packets may wait for one reader. It has room for the largest frame.
	readerQueue = 4096
)

// rtspServer serves the relay's streams. Each session has a gortsplib stream of its own, so that it starts at a key
// frame and falls behind alone.
type rtspServer struct {
	options  RTSPOptions
	relay    *relay
	server   *gortsplib.Server
	address  *net.TCPAddr
	ctx      context.Context
	cancel   context.CancelFunc
	sessions atomic.Int32
}

// connection is what a client's requests leave for its next ones. They come one at a time.
type connection struct {
	described *offer
	starting  *player // between a PLAY and its response
}

// offer is the answer to a request for a URL.
type offer struct {
	asked, found address
	tracks
}

// answers reports whether a SETUP is for this offer. Its URL may lack the query: see [dropBaseQuery].
func (o *offer) answers(setUp address) bool {
	return setUp == o.asked || setUp == address{user: o.asked.user}
}

func listenRTSP(options RTSPOptions, from *relay) (*rtspServer, error) {
	address, err := options.resolve()
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, err
	}
	rtp, rtcp, err := listenPair(address)
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s := &rtspServer{options: options, relay: from, address: listener.Addr().(*net.TCPAddr)}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.server = &gortsplib.Server{
		Handler: s, WriteQueueSize: readerQueue,
		RTSPAddress: s.address.String(), UDPRTPAddress: rtp.LocalAddr().String(), UDPRTCPAddress: rtcp.LocalAddr().String(),
		// Basic would send the password in the clear, and many players know no other digest.
		AuthMethods: []auth.VerifyMethod{auth.VerifyMethodDigestMD5},
		Listen:      func(string, string) (net.Listener, error) { return netutil.LimitListener(listener, maxReaders), nil },
		ListenPacket: func(_, address string) (net.PacketConn, error) {
			if address == rtp.LocalAddr().String() {
				return rtp, nil
			}
			return rtcp, nil
		},
	}
	if err := s.server.Start(); err != nil {
		return nil, errors.Join(err, listener.Close(), rtp.Close(), rtcp.Close())
	}
	return s, nil
}

// root is the URL that a user's ID is added to.
func (s *rtspServer) root() string {
	host := s.address.String()
	if name, err := os.Hostname(); err == nil && s.address.IP.IsUnspecified() {
		host = net.JoinHostPort(name, strconv.Itoa(s.address.Port))
	}
	return (&url.URL{Scheme: "rtsp", Host: host, Path: "/"}).String()
}

func (s *rtspServer) close() {
	s.cancel()
	s.server.Close()
}

func status(code base.StatusCode) *base.Response { return &base.Response{StatusCode: code} }

// admit returns the refusal of a request, or nil.
func (s *rtspServer) admit(conn *gortsplib.ServerConn, request *base.Request) (*base.Response, error) {
	if conn.Transport().Tunnel == gortsplib.TunnelWebSocket {
		// Any page in a browser on this machine could watch in that way.
		return status(base.StatusForbidden), errors.New("RTSP over WebSocket is not served")
	}
	if s.options.Password != "" && !conn.VerifyCredentials(request, s.options.User, string(s.options.Password)) {
		return status(base.StatusUnauthorized), liberrors.ErrServerAuth{}
	}
	return nil, nil
}

// parseAddress reads /USER, stream=N and sound=always. Other parameters are left alone, since some players add their own.
func parseAddress(path, query string) (address, bool) {
	a := address{user: strings.TrimPrefix(path, "/")}
	parameters, _ := url.ParseQuery(query)
	a.alwaysSound = parameters.Get("sound") == "always"
	if parameters.Has("sound") && !a.alwaysSound {
		return a, false
	}
	if !parameters.Has("stream") {
		return a, true
	}
	number, err := strconv.Atoi(parameters.Get("stream"))
	a.number = number
	return a, err == nil && number > 0
}

// offerFor returns what there is at a URL, or nil.
func (s *rtspServer) offerFor(path, query string) *offer {
	asked, ok := parseAddress(path, query)
	if !ok {
		return nil
	}
	found, carried, ok := s.relay.find(s.ctx, asked)
	if !ok {
		return nil
	}
	return &offer{asked, found, carried}
}

func (s *rtspServer) OnConnOpen(ctx *gortsplib.ServerHandlerOnConnOpenCtx) {
	ctx.Conn.SetUserData(&connection{})
}

// OnRequest hides the player's name. gortsplib holds each SETUP of GStreamer's for a second, for the sake of an element
// that publishes, and nothing is published here.
func (*rtspServer) OnRequest(_ *gortsplib.ServerConn, request *base.Request) {
	delete(request.Header, "User-Agent")
}

func (s *rtspServer) OnDescribe(ctx *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	if refusal, err := s.admit(ctx.Conn, ctx.Request); refusal != nil {
		return refusal, nil, err
	}
	o := s.offerFor(ctx.Path, ctx.Query)
	if o == nil {
		return status(base.StatusNotFound), nil, nil
	}
	stream, err := newStream(s.server, o.tracks)
	if err != nil {
		return status(base.StatusInternalServerError), nil, err
	}
	ctx.Conn.UserData().(*connection).described = o
	return status(base.StatusOK), stream, nil
}

func (s *rtspServer) OnSetup(ctx *gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	if refusal, err := s.admit(ctx.Conn, ctx.Request); refusal != nil {
		return refusal, nil, err
	}
	if p, ok := ctx.Session.UserData().(*player); ok {
		return status(base.StatusOK), p.stream, nil
	}
	o := ctx.Conn.UserData().(*connection).described
	asked, _ := parseAddress(ctx.Path, ctx.Query)
	if o == nil || !o.answers(asked) {
		o = s.offerFor(ctx.Path, ctx.Query)
	}
	if o == nil {
		return status(base.StatusNotFound), nil, nil
	}
	stream, err := newStream(s.server, o.tracks)
	if err != nil {
		return status(base.StatusInternalServerError), nil, err
	}
	if count := s.sessions.Add(1); count > maxReaders {
		s.sessions.Add(-1)
		return status(base.StatusServiceUnavailable), nil, errors.New("too many readers")
	}
	ctx.Session.SetUserData(&player{offer: o, session: ctx.Session, stream: stream})
	return status(base.StatusOK), stream, nil
}

func (s *rtspServer) OnPlay(ctx *gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	if refusal, err := s.admit(ctx.Conn, ctx.Request); refusal != nil {
		return refusal, err
	}
	ctx.Conn.UserData().(*connection).starting, _ = ctx.Session.UserData().(*player)
	return status(base.StatusOK), nil
}

// OnResponse starts a player. During OnPlay, its session is not yet ready for packets.
func (s *rtspServer) OnResponse(conn *gortsplib.ServerConn, response *base.Response) {
	dropBaseQuery(response)
	c := conn.UserData().(*connection)
	if c.starting != nil && response.StatusCode == base.StatusOK {
		c.starting.play(s.relay)
	}
	c.starting = nil
}

// dropBaseQuery keeps the user in the URL of each track. gortsplib ends the base URL with a slash after the query, and
// GStreamer, which resolves a track against that as RFC 3986 5.2 says, would drop the path's last segment.
func dropBaseQuery(response *base.Response) {
	for i, link := range response.Header["Content-Base"] {
		if path, _, hasQuery := strings.Cut(link, "?"); hasQuery {
			response.Header["Content-Base"][i] = strings.TrimSuffix(path, "/") + "/"
		}
	}
}

func (s *rtspServer) OnSessionClose(ctx *gortsplib.ServerHandlerOnSessionCloseCtx) {
	if p, ok := ctx.Session.UserData().(*player); ok {
		p.stop()
		s.sessions.Add(-1)
	}
}

// These keep gortsplib from writing to the log for each odd packet of a reader's.

func (*rtspServer) OnDecodeError(*gortsplib.ServerHandlerOnDecodeErrorCtx)           {}
func (*rtspServer) OnPacketsLost(*gortsplib.ServerHandlerOnPacketsLostCtx)           {}
func (*rtspServer) OnStreamWriteError(*gortsplib.ServerHandlerOnStreamWriteErrorCtx) {}
