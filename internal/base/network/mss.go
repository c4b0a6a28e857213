package network

import (
	"context"
	"sync/atomic"
	"syscall"
)

// mssRequest asks a Network for a TCP socket with a given maximum segment size (MSS). It travels in the
// context of the call, so it passes through a Network that wraps another.
type mssRequest struct {
	mss   int
	taken atomic.Bool
}

type mssKey struct{}

// WithMSS returns a context that asks DialContext or Listen for an MSS, and a function that reports whether
// the Network has taken the request.
func WithMSS(ctx context.Context, mss int) (asking context.Context, taken func() bool) {
	request := &mssRequest{mss: mss}
	return context.WithValue(ctx, mssKey{}, request), request.taken.Load
}

// TakeMSS returns the MSS that a context asks for, or 0. The caller sets it before the socket connects.
func TakeMSS(ctx context.Context) int {
	request, ok := ctx.Value(mssKey{}).(*mssRequest)
	if !ok {
		return 0
	}
	request.taken.Store(true)
	return request.mss
}

// ControlSocket is a net.Dialer's ControlContext that sets the MSS which ctx asks for. Where the system refuses,
// the request is left untaken and the dial goes on. It also carries out a [Binding], which may fail.
func ControlSocket(ctx context.Context, _, _ string, socket syscall.RawConn) error {
	if request, ok := ctx.Value(mssKey{}).(*mssRequest); ok {
		set := setMSS(socket, request.mss)
		request.taken.Store(set)
	}
	return bindSocket(ctx, socket)
}
