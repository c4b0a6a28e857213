package transport

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// MaxDatagramSize bounds a message over UDP. A larger request is refused with 513.
const MaxDatagramSize = 16<<10 - 1

// errorPause keeps a socket that fails again and again from spinning.
const errorPause = 50 * time.Millisecond

func (e *Endpoint) readDatagrams() {
	var largest []byte
	for {
		buf := largest
		if size, known := network.AwaitDatagram(e.udp); known {
			buf = make([]byte, min(size, MaxDatagramSize)+1) // an idle client holds none
		} else if largest == nil {
			largest = make([]byte, MaxDatagramSize+1)
			buf = largest
		}
		n, source, err := e.udp.ReadFromUDPAddrPort(buf)
		if err != nil {
			if !e.outlives(err) {
				return
			}
			continue
		}
		if len(bytes.TrimSpace(buf[:n])) == 0 {
			continue // a keep-alive
		}
		from := Peer{UDP, network.Unmap(source)}
		e.tap(buf[:n], e.local, from, false)
		m, fault := message.Parse(buf[:n])
		if n > MaxDatagramSize {
			fault = &message.Error{Status: 513, Reason: "Too Large For UDP"}
		}
		if !e.cfg.Loop.Feed(func() { e.receive(m, fault, from) }) {
			return
		}
	}
}

// outlives reports, after a pause, whether a socket is worth reading again.
func (e *Endpoint) outlives(err error) bool {
	if errors.Is(err, net.ErrClosed) {
		return false
	}
	select {
	case <-e.ctx.Done():
		return false
	case <-time.After(errorPause):
		return true
	}
}

// datagramLink writes to one peer from the endpoint's UDP socket.
type datagramLink struct {
	e  *Endpoint
	to netip.AddrPort
}

func (l datagramLink) peer() Peer { return Peer{UDP, l.to} }

func (l datagramLink) write(data []byte) {
	l.e.tap(data, l.e.local, l.peer(), true)
	// A stalled interface must not hold the loop. A failed write is a lost datagram, which timers repeat.
	_ = l.e.udp.SetWriteDeadline(time.Now().Add(2 * errorPause))
	if _, err := l.e.udp.WriteToUDPAddrPort(data, l.to); err != nil {
		l.e.cfg.Logger.Debug("could not send a SIP datagram", "to", l.to, "error", err)
	}
}
