package simulated

import (
	"fmt"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// transcript accepts every request until a second passes without one. It returns a summary of each message
// that came, but for ACKs.
func (p *phone) transcript() string {
	var lines []string
	for {
		m := p.receive(time.Second)
		if m == nil {
			return strings.Join(lines, "; ")
		}
		if m.Method == "ACK" {
			continue
		}
		lines = append(lines, summarise(m))
		if m.Status == 0 {
			p.respond(m, 200)
		}
	}
}

// ask sends a request other than an INVITE, and returns the transcript of what follows.
func (p *phone) ask(m *message.Message) string {
	p.sip.send(m.Bytes())
	return p.transcript()
}

// summarise gives the method or the status, the warning, and the elements that bear on an emergency.
func summarise(m *message.Message) string {
	words := []string{m.Method}
	if m.Status != 0 {
		words[0] = fmt.Sprint(m.Status)
	}
	add := func(name, value string) {
		if value != "" {
			words = append(words, name+"="+value)
		}
	}
	if code, _ := m.Warning(); code != 0 {
		add("warning", fmt.Sprint(code))
	}
	b, _ := readBody(m)
	flags := map[xmlbody.Flag]string{yes: "true", no: "false"}
	add("emergency", flags[b.info.Emergency])
	add("alert", flags[b.info.Alert])
	add("peril", flags[b.info.ImminentPeril])
	add("rcvd", flags[b.info.AlertReceived])
	add("from", message.User(b.info.CallingUserID))
	add("originated-by", message.User(b.info.OriginatedBy))
	add("org", b.info.Organization)
	if report, _ := xmlbody.ParseLocation(b.others[xmlbody.ContentTypeLocation]); report.Fix != nil {
		add("latitude", fmt.Sprintf("%.0f", report.Fix.Latitude))
	}
	return strings.Join(words, " ")
}

// alert returns a MESSAGE about the group.
func (p *phone) alert(info xmlbody.Info, more ...message.Part) *message.Message {
	info.RequestURI = fire
	return withBody(p.request("MESSAGE"), append([]message.Part{infoPart(info)}, more...)...)
}

func (p *phone) reinvite(info xmlbody.Info, more ...message.Part) *message.Message {
	return withBody(p.inDialog("INVITE", "Supported", "timer"), append([]message.Part{p.sdp(), infoPart(info)}, more...)...)
}

func locationPart(fix *xmlbody.Point) message.Part {
	return message.Part{Type: xmlbody.ContentTypeLocation, Data: xmlbody.Location{Emergency: true, Fix: fix}.Marshal()}
}

func atLatitude(degrees float64) message.Part { return locationPart(&xmlbody.Point{Latitude: degrees}) }

// deny sets what a user may not do from now on.
func (p *phone) deny(denials Denials) { p.cfg.Accounts.Set(Account{ID: p.id, Deny: denials}) }

// standing gives the group's priority and the users whose alerts stand.
func (r *rig) standing() string {
	state := r.Group(fire)
	words := []string{state.Priority.String()}
	for _, a := range state.Alerts {
		words = append(words, message.User(a.User))
	}
	return strings.Join(words, " ")
}
