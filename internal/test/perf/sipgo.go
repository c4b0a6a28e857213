package main

import (
	"context"
	"net"
	"sync/atomic"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
)

// sipgoAgent is the baseline for SIP: a user agent on one UDP socket, which accepts every request at once.
type sipgoAgent struct {
	uri     sip.Uri
	answer  atomic.Pointer[[]byte] // to an INVITE that has a body
	dialogs sipgo.DialogUA
}

func (b *bench) newSipgoAgent() *sipgoAgent {
	ua, err := sipgo.NewUA()
	b.check(err)
	b.cleanup(func() { ua.Close() })
	server, err := sipgo.NewServer(ua)
	b.check(err)
	conn := b.listen()
	local := conn.LocalAddr().(*net.UDPAddr)
	caller, err := sipgo.NewClient(ua, sipgo.WithClientConnectionAddr(local.String()))
	b.check(err)

	uri := sip.Uri{Scheme: "sip", User: "unit", Host: local.IP.String(), Port: local.Port}
	a := &sipgoAgent{uri: uri, dialogs: sipgo.DialogUA{Client: caller, ContactHDR: sip.ContactHeader{Address: uri}}}
	accept := func(req *sip.Request, tx sip.ServerTransaction) {
		res := sip.NewResponseFromRequest(req, sip.StatusOK, "OK", nil)
		res.AppendHeader(&sip.ContactHeader{Address: uri})
		if req.IsInvite() && len(req.Body()) > 0 {
			res.AppendHeader(sip.NewHeader("Content-Type", "application/sdp"))
			res.SetBody(*a.answer.Load())
		}
		_ = tx.Respond(res) // the caller would time out
	}
	server.OnNoRoute(accept)
	server.OnAck(func(*sip.Request, sip.ServerTransaction) {})
	ready, isReady := context.WithCancel(b.ctx)
	defer isReady()
	go func() { _ = server.ServeUDP(firstRead{conn, isReady}) }() // until the socket closes
	<-ready.Done()
	return a
}

// firstRead tells when sipgo has taken a socket on, before which it would try to bind another.
type firstRead struct {
	net.PacketConn
	began func()
}

func (c firstRead) ReadFrom(buf []byte) (int, net.Addr, error) {
	c.began()
	return c.PacketConn.ReadFrom(buf)
}

// call makes a whole call without bodies: INVITE, 200, ACK, BYE, 200.
func (a *sipgoAgent) call(ctx context.Context, callee *sipgoAgent) error {
	dialog, err := a.dialogs.Invite(ctx, callee.uri, nil)
	if err != nil {
		return err
	}
	defer dialog.Close()
	if err := dialog.WaitAnswer(ctx, sipgo.AnswerOptions{}); err != nil {
		return err
	}
	if err := dialog.Ack(ctx); err != nil {
		return err
	}
	return dialog.Bye(ctx)
}
