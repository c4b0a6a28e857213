// Package media is the media plane of one call: its sockets, the gates that transmission and reception
// control open and shut, and RTP with the feedback that carries it over a poor link.
//
// A frame goes out through sender.go, outbound.go and send.go. It comes in through demux.go, route.go,
// gate.go, inbound.go and read.go. Both ways pass wire.go, which applies SRTP.
//
// Only WriteFrame, WriteRTP, Flush, ReadFrame, ReadRTP and Close wait, so a client's loop may call all else.
// Everything is safe for concurrent use.
package media

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/security/srtp"
)

// Limits that a user can meet.
const (
	MaxFrameSize = payload.MaxFrameSize
	MaxReceivers = 64 // at once in a session
)

// The errors of senders and receivers.
var (
	ErrStopped        = errors.New("the transmission has stopped")
	ErrNotAgreed      = errors.New("not agreed for this call")
	ErrBadFrame       = payload.ErrBadFrame
	ErrTooManyStreams = fmt.Errorf("a call receives at most %d streams at once", MaxReceivers)
	ErrMixedReads     = errors.New("a stream is read as frames or as packets, not both")
)

// Config describes the local side of a call.
type Config struct {
	// Network opens the sockets. The default is the system's.
	Network network.Network
	// Addr is the local address to bind.
	Addr netip.Addr
	// Audio and Control ask for those sockets. Video always has its own.
	Audio, Control bool
	// MTU is the size of the largest RTP packet that is made, without IP and UDP headers:
	// 256 to 4000. The default is 1200.
	MTU int
	// DSCP marks what is sent.
	DSCP DSCP
	// NoPacing sends each frame at once, however large.
	NoPacing bool
	// MinBitRate and StartBitRate are the least and the first rate that the video encoder is asked for, in bits
	// a second. The defaults are 32,000, and all that is allowed.
	MinBitRate, StartBitRate int
	// MaxBitRate is the most video that is sent, with IP, UDP and RTP headers. The default is no limit.
	MaxBitRate int
	// NewestPicture drops frames that have waited too long to be sent. By default all are sent.
	NewestPicture bool
	// DeliverDamaged delivers the video frames between a loss and the next key frame, marked as damaged.
	DeliverDamaged bool
	// Budget bounds the memory of the receivers. The default is one for this session alone.
	Budget *Budget
	// AcceptAnySource takes RTP and RTCP from other IP addresses than the negotiated ones.
	AcceptAnySource bool
	// MediaCipher, ReportCipher and ControlCipher, if set, protect RTP, its RTCP, and control messages. What
	// they refuse is dropped. The first two go together.
	MediaCipher                 RTPCipher
	ReportCipher, ControlCipher RTCPCipher
	// Tap, if set, sees every packet that is sent or accepted, but for empty keep-alives.
	Tap network.Tap
	// Logger is silent by default.
	Logger *slog.Logger
	// OnControl gets its own copy of every datagram on the control socket, from any source.
	// It must not block, or call Shut or Close.
	OnControl func(data []byte, from netip.AddrPort)
	// OnSource, if set, is told four times a second of each SSRC whose RTP arrives. It must not block.
	OnSource func(ssrc uint32, video bool)
	// OnSocketLost, if set, is told of each socket that the system has closed. It must not block, or call Shut or Close.
	OnSocketLost func(error)
}

// RTPCipher is SRTP. It writes each packet from the start of dst, and is safe for concurrent use.
type RTPCipher interface {
	SealRTP(dst, packet []byte) ([]byte, error)
	OpenRTP(dst, packet []byte) ([]byte, error)
	// NextSequence returns the sequence number with which an SSRC that has been used must go on.
	NextSequence(ssrc uint32) (sequence uint16, used bool)
}

// RTCPCipher is the same for SRTCP.
type RTCPCipher interface {
	SealRTCP(dst, packet []byte) ([]byte, error)
	OpenRTCP(dst, packet []byte) ([]byte, error)
}

// DSCP holds code points from 1 to 63. Zero takes the default of RFC 4594, and -1 leaves packets unmarked.
type DSCP struct {
	Audio   int // default 46, EF
	Video   int // default 34, AF41
	Control int // default 40, CS5
}

const minMTU, maxMTU = 256, 4000

func (c Config) withDefaults() (Config, error) {
	if c.Network == nil {
		c.Network = &network.System{}
	}
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	if c.Budget == nil {
		c.Budget = new(Budget)
	}
	c.Addr = c.Addr.Unmap()
	c.MTU = cmp.Or(c.MTU, 1200)
	d := DSCP{Audio: cmp.Or(c.DSCP.Audio, 46), Video: cmp.Or(c.DSCP.Video, 34), Control: cmp.Or(c.DSCP.Control, 40)}
	switch {
	case !c.Addr.IsValid():
		return c, errors.New("media: Addr is not set: want a local IP address")
	case (c.MediaCipher == nil) != (c.ReportCipher == nil):
		return c, errors.New("media: only one of MediaCipher and ReportCipher is set")
	case c.MTU < minMTU || c.MTU > maxMTU:
		return c, fmt.Errorf("media: MTU is %d: want %d to %d", c.MTU, minMTU, maxMTU)
	case min(d.Audio, d.Video, d.Control) < -1 || max(d.Audio, d.Video, d.Control) > 63:
		return c, fmt.Errorf("media: DSCP is %+v: want values from -1 to 63", c.DSCP)
	}
	c.DSCP = d
	if c.MediaCipher != nil {
		c.MTU -= srtp.Overhead
	}
	return c, nil
}
