package network

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"
)

// Binding asks a Network for a connection from a given port, as IPsec needs. Like a request for an MSS, it travels
// in the context of the dial.
type Binding struct {
	Local netip.AddrPort
	// Prepare is given the bound socket before it connects, or nil if it is not one of the system's.
	Prepare func(syscall.RawConn) error
}

type bindingKey struct{}

// BindingOf returns the binding that a context asks for, or nil.
func BindingOf(ctx context.Context) *Binding {
	binding, _ := ctx.Value(bindingKey{}).(*Binding)
	return binding
}

// DialBound is DialTCP from the port of a binding.
func DialBound(ctx context.Context, n Network, binding Binding, address string) (net.Conn, error) {
	conn, err := DialTCP(context.WithValue(ctx, bindingKey{}, &binding), n, address)
	if err != nil {
		return nil, err
	}
	if AddrPort(conn.LocalAddr()).Port() != binding.Local.Port() {
		conn.Close()
		return nil, errors.New("the Network did not connect from the protected port: its dialer needs ControlSocket")
	}
	return conn, nil
}

// bindSocket carries out the binding that ctx asks for, if any.
func bindSocket(ctx context.Context, socket syscall.RawConn) error {
	binding := BindingOf(ctx)
	if binding == nil {
		return nil
	}
	if err := bind(socket, binding.Local); err != nil {
		return err
	}
	return binding.Prepare(socket)
}

// RawSocket returns the system's socket under a connection or a listener, or nil if it shows none.
func RawSocket(conn any) syscall.RawConn {
	if plain, ok := conn.(plainConn); ok {
		conn = plain.PacketConn
	}
	system, ok := conn.(syscall.Conn)
	if !ok {
		return nil
	}
	socket, _ := system.SyscallConn() // nil with an error
	return socket
}
