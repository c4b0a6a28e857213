package simulation

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// linger is how long the last packets of a stream that has ended are still let in.
const linger = 200 * time.Millisecond

// mediaLedger works out from a client's sockets what it may send and what it may deliver.
type mediaLedger struct {
	sessions    map[string]*session // by dialog
	byPort      map[uint16]*session // by the server's video and control ports
	grantedOn   map[uint32]uint16   // the control port that granted an SSRC
	sending     map[uint16]permit   // by the server's control port
	broadcasts  map[string]uint32   // the video SSRC of each unanswered broadcast, by Call-ID
	presumed    map[uint16]bool     // the control ports of broadcasts whose request has had no answer
	receiving   map[source]permit
	senders     map[source]sender    // whose stream was last permitted
	endNotified map[source]time.Time // last
	announced   map[source]time.Time // last, by user
	lastArrival map[*transmission]time.Time
	arrivals    map[*transmission][]arrival
	framesSeen  map[*transmission]int
}

type session struct {
	controlPort uint16 // 0 in a call without transmission control
	released    time.Time
}

// source names a stream of one dialog by its SSRC, or by its sender where a message has no SSRC.
type source struct {
	port uint16 // the server's, for control
	ssrc uint32
	user string
}

// sender is the user who has an SSRC.
type sender struct {
	user  string
	since time.Time
}

func (s sender) followedBy(user string) sender {
	if user == "" || user == s.user {
		return s
	}
	return sender{user: user, since: time.Now()}
}

type arrival struct {
	ssrc uint32
	port uint16
}

// permit is a permission's last grant and its withdrawal. What is read at an instant may be acted on a
// little later in that instant, so only a later one counts against the client.
type permit struct{ granted, withdrawn time.Time }

func (p permit) holds(grace time.Duration) bool {
	return !p.granted.IsZero() && (!p.withdrawn.After(p.granted) || time.Since(p.withdrawn) <= grace)
}

func (p permit) grant() permit { return permit{granted: time.Now()} }

func (p permit) withdraw() permit {
	if !p.withdrawn.After(p.granted) {
		p.withdrawn = time.Now()
	}
	return p
}

func newMediaLedger() mediaLedger {
	return mediaLedger{
		sessions: map[string]*session{}, byPort: map[uint16]*session{}, grantedOn: map[uint32]uint16{},
		sending: map[uint16]permit{}, receiving: map[source]permit{}, senders: map[source]sender{},
		endNotified: map[source]time.Time{}, announced: map[source]time.Time{}, lastArrival: map[*transmission]time.Time{},
		broadcasts: map[string]uint32{}, presumed: map[uint16]bool{},
		arrivals: map[*transmission][]arrival{}, framesSeen: map[*transmission]int{},
	}
}

func (a *app) noteSession(m sipMessage) {
	s := a.sessions[m.dialog]
	switch {
	case m.method == "BYE" && s != nil && m.Outgoing && s.released.IsZero() && (m.status == 0 || m.accepts()):
		s.released = time.Now()
	case m.method == "INVITE" && !m.Outgoing && m.port("video") != 0:
		if s == nil {
			s = &session{controlPort: m.port("application")}
		}
		a.sessions[m.dialog], a.byPort[m.port("video")] = s, s
		if offered, isOurs := a.broadcasts[m.callID]; isOurs && m.status != 0 {
			a.broadcasts[m.callID] = cmp.Or(numberAfter(m.body, "mc_video_ssrc="), offered)
		}
	case m.method == "INVITE" && m.Outgoing && m.status == 0 && between(m.info, "<broadcast-ind>", "<") == "true":
		if !strings.Contains(header(m.Data, "To"), ";tag=") {
			_, video, _ := bytes.Cut(m.body, []byte("\nm=video "))
			a.broadcasts[m.callID] = numberAfter(video, "\na=ssrc:")
		}
	}
	if m.method == "INVITE" && !m.Outgoing && m.accepts() && a.sessions[m.dialog] != nil { // its answer may have come in a 183
		a.permitBroadcast(m, a.sessions[m.dialog].controlPort)
	}
}

// permitBroadcast takes the 200 to a broadcast's INVITE as its grant (TS 24.581 6.2.4.2.2 step 5), unless it
// says that the user has only joined a call.
func (a *app) permitBroadcast(ok sipMessage, port uint16) {
	ssrc, isOurs := a.broadcasts[ok.callID]
	delete(a.broadcasts, ok.callID)
	if !isOurs || ok.findsCall() || a.sending[port] != (permit{}) {
		return
	}
	a.grantedOn[ssrc] = port
	a.sending[port] = permit{}.grant()
	a.presumed[port] = true
}

// numberAfter returns the number that follows a text, or 0.
func numberAfter(data []byte, text string) (n uint32) {
	_, rest, _ := bytes.Cut(data, []byte(text))
	_, _ = fmt.Sscanf(string(rest), "%d", &n)
	return n
}

func (a *app) noteControl(p client.Packet) {
	port := p.From.Port()
	if p.Outgoing {
		port = p.To.Port()
	}
	messages, _ := tcmsg.Parse(p.Data)
	for _, m := range messages {
		from := source{port: port, ssrc: m.VideoSSRC.Value}
		if !m.VideoSSRC.Present {
			from.user = m.Sender()
		}
		switch m.Type {
		case tcmsg.TransmissionGranted:
			a.grantedOn[from.ssrc], a.sending[port] = port, a.sending[port].grant()
			delete(a.presumed, port)
		case tcmsg.TransmissionRejected, tcmsg.QueuePositionInfo:
			if a.presumed[port] {
				a.sending[port] = a.sending[port].withdraw()
			}
		case tcmsg.TransmissionRevoked, tcmsg.TransmissionEndRequest:
			a.sending[port] = a.sending[port].withdraw()
		case tcmsg.ReceiveMediaResponse, tcmsg.MediaTransmissionNotification:
			a.announced[source{port: port, user: m.Sender()}] = time.Now()
			if m.Result.Value || m.ReceptionMode == tcmsg.Some(tcmsg.Automatic) {
				a.receiving[from] = a.receiving[from].grant()
				a.senders[from] = a.senders[from].followedBy(m.Sender())
			}
		case tcmsg.MediaReceptionEndRequest, tcmsg.MediaReceptionOverrideNotification:
			a.receiving[from] = a.receiving[from].withdraw()
		case tcmsg.TransmissionEndNotify:
			if !a.senders[from].since.Equal(time.Now()) {
				a.endNotified[from] = time.Now()
			}
			// A server grants an SSRC again (TS 24.581 6.3.4.3.3), so this may be about an earlier sender's stream.
			isEarlier := m.Sender() != "" && a.senders[from].user != "" && m.Sender() != a.senders[from].user
			if was := a.receiving[from]; !was.withdrawn.After(was.granted) && !isEarlier {
				a.receiving[from] = permit{was.granted, time.Now().Add(linger)}
			}
		}
	}
}

func (a *app) noteRTP(p client.Packet) {
	ssrc, camera := binary.BigEndian.Uint32(p.Data[8:]), a.w.cameraOf(p.Data[12:])
	if !p.Outgoing {
		a.lastArrival[camera] = time.Now()
		if known, last := a.arrivals[camera], (arrival{ssrc, p.From.Port()}); len(known) == 0 || known[len(known)-1] != last {
			a.arrivals[camera] = append(known, last)
		}
		return
	}
	a.w.tally["RTP packet judged"]++
	past := func(t time.Time) bool { return !t.IsZero() && time.Since(t) > 0 }
	switch s := a.byPort[p.To.Port()]; {
	case s == nil || !s.released.IsZero():
		a.violate(sentWithoutGrant, "SSRC %x goes to %v, outside any session", ssrc, p.To)
	case s.controlPort != 0 && !a.w.secure && (a.grantedOn[ssrc] != s.controlPort || !a.sending[s.controlPort].holds(0)):
		a.violate(sentWithoutGrant, "SSRC %x was never granted, or is no longer", ssrc)
	case past(a.closing):
		a.violate(sentWithoutGrant, "SSRC %x is sent after Close", ssrc)
	case camera == nil:
	case s.controlPort == 0 && camera.call.Kind() != client.PrivateCall:
		a.violate(sentWithoutGrant, "%s sends to a group without control", camera.name)
	case camera.over || past(camera.stopped) || past(camera.call.left):
		a.violate(sentWithoutGrant, "%s sends after its end", camera.name)
	}
}

// wasOvertaken reports a stream whose SSRC has just gone to the next sender (TS 24.581 6.3.4.3.3), with no End Notify
// between its last packet and that sender's notification. Nothing in RTP says whose a packet is.
func (a *app) wasOvertaken(camera *transmission, next string) bool {
	return slices.ContainsFunc(a.arrivals[camera], func(came arrival) bool {
		session := a.byPort[came.port]
		if session == nil {
			return false
		}
		from := source{port: session.controlPort, ssrc: came.ssrc}
		s, ended := a.senders[from], a.endNotified[from]
		wasParted := ended.After(a.lastArrival[camera]) && !ended.After(s.since)
		return s.user == next && !wasParted && time.Since(s.since) <= longestDelay+longestJitter
	})
}

// wasNeverAnnounced reports a stream that came on an SSRC which, by all that the client has read, is still the other
// user's: neither that user's End Notify nor the stream's own notification has come since.
func (a *app) wasNeverAnnounced(camera *transmission, other string) bool {
	return slices.ContainsFunc(a.arrivals[camera], func(came arrival) bool {
		session := a.byPort[came.port]
		if session == nil {
			return false
		}
		from := source{port: session.controlPort, ssrc: came.ssrc}
		announced := func(user string) time.Time { return a.announced[source{port: session.controlPort, user: user}] }
		isOthers := a.senders[from].user == other && a.endNotified[from].Before(announced(other))
		return isOthers && announced(camera.app.id).Before(camera.began)
	})
}

func (a *app) judgeFrame(r *client.Reception, frame client.Frame) {
	a.w.tally["frame judged"]++
	camera := a.w.cameraOf(frame.Data)
	if camera != nil && camera.call.Kind() == client.ServerPushCall && r.Stream().Call().Kind() == client.ServerPullCall {
		a.w.tally["frame replayed"]++ // a recording comes without reception control: the call is the permission
		return
	}
	if camera != nil && camera.app.id != r.Stream().User() && a.wasOvertaken(camera, r.Stream().User()) {
		a.allow("a frame is shown as the next sender's", "that sender has the same SSRC, and no End Notify came between")
		return
	}
	if camera != nil && camera.app.id != r.Stream().User() && a.wasNeverAnnounced(camera, r.Stream().User()) {
		a.allow("a frame is shown as the last sender's", "the next has the same SSRC, and no message has said so")
		return
	}
	if camera == nil || camera.app.id != r.Stream().User() {
		a.violate(deliveredWithoutLeave, "the reception of %s gives a frame of someone else's", r.Stream().User())
		return
	}
	if a.framesSeen[camera]++; a.w.secure {
		return
	}
	// A reader that the events reached late finds frames that were let in while there was permission.
	grace := time.Duration(0)
	if l := a.lives[r]; time.Since(l.since) == 0 && (a.wasHeldUp() || a.disk.latency > 0) {
		grace = unbounded
	}
	for _, came := range a.arrivals[camera] {
		s := a.byPort[came.port]
		if s == nil {
			continue
		}
		bySSRC, bySender := source{port: s.controlPort, ssrc: came.ssrc}, source{port: s.controlPort, user: camera.app.id}
		if s.controlPort == 0 || a.receiving[bySSRC].holds(grace) || a.receiving[bySender].holds(grace) {
			return
		}
	}
	a.violate(deliveredWithoutLeave, "a frame of transmission %d is delivered", camera.number)
}
