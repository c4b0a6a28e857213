package client_test

import (
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// followsNoticeFrom sends a user the unsigned notification of a regroup from a host.
func (w *world) followsNoticeFrom(host *memnet.Host, u *user) bool {
	w.Helper()
	conn := must(host.ListenPacket(w.Context(), "udp", net.JoinHostPort(host.Addr().String(), "0")))(w)
	defer conn.Close()
	body := xmlbody.Regroup{Action: xmlbody.RegroupCreate, URI: incident, Preconfigured: template, Groups: []string{fire}}.Marshal()
	notice := fmt.Appendf(nil, "MESSAGE %s SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK1\r\nFrom: <sip:mcvideo@example.org>;tag=1\r\n"+
		"To: <%[1]s>\r\nCall-ID: %[2]s\r\nCSeq: 1 MESSAGE\r\nMax-Forwards: 70\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		unit7, conn.LocalAddr(), xmlbody.ContentTypeRegroup, len(body), body)
	must(conn.WriteTo(notice, net.UDPAddrFromAddrPort(u.LocalAddr())))(w)
	settle(time.Second)
	return len(u.State().Regroups) > 0
}

func TestOnlyTheServerCanTellOfARegroup(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		unit := w.user(unit7, inGroups(fire))
		equal(w, "it follows a stranger", w.followsNoticeFrom(w.newHost(), unit), false)
		equal(w, "it follows the server's host", w.followsNoticeFrom(w.net.Host(serverAddr), unit), true)
	})
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		equal(w, "it follows what is not signed", w.followsNoticeFrom(w.net.Host(serverAddr), w.user(unit7, inGroups(fire))), false)
	})
}
