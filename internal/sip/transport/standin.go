package transport

import (
	"net"

	"github.com/emiago/sipgo/sip"
)

// machineConn is what sipgo's transaction machines write to. They run on stand-ins for our messages and
// decide when to send; the bytes are ours, since sipgo would rewrite headers and refuse large datagrams.
type machineConn func(standIn sip.Message)

func (c machineConn) WriteMsg(standIn sip.Message) error {
	c(standIn)
	return nil
}

func (machineConn) LocalAddr() net.Addr    { return nil }
func (machineConn) Ref(int) int            { return 1 }
func (machineConn) TryClose() (int, error) { return 1, nil }
func (machineConn) Close() error           { return nil }

func standInRequest(method string, transport Transport) *sip.Request {
	req := &sip.Request{Method: sip.RequestMethod(method)}
	req.SetTransport(string(transport))
	req.AppendHeader(&sip.CSeqHeader{MethodName: req.Method})
	return req
}

func standInResponse(status int) *sip.Response { return &sip.Response{StatusCode: status} }
