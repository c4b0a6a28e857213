package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// The two values of Expires that TS 24.281 7.2.1A, 8.2.1.2 and 9.2.3.2 ask for.
const (
	maxExpires = "4294967295"
	removal    = "0"
)

// publication is state that we keep at the participating function (RFC 3903).
type publication struct {
	agent     *Agent
	event     string
	state     func() (expires string, body []message.Part)
	onFinal   func(error) // after each PUBLISH, refreshes too
	bringsKey bool        // the body carries the key that protects it

	etag    string
	request *request
	verdict verdict.Verdict // on the last PUBLISH
	lost    bool            // a 412 has shown that the server lost the state
	again   bool            // the state changed while a PUBLISH was under way
	refresh *loop.Timer
	pause   *loop.Timer // runs for the Retry-After of the last refusal
}

// publish sends the present state, once any earlier PUBLISH is answered (RFC 3903 4) and its Retry-After is over.
func (p *publication) publish() {
	if p.request != nil || p.pause.Running() {
		p.again = true
		return
	}
	p.again = false
	expires, body := p.state()
	p.send(expires, body, p.onAnswer)
}

// confirm asks whether the server still has the state, by a PUBLISH without it (RFC 3903 4.3).
// If it has not, onFinal gets the 412.
func (p *publication) confirm() {
	if p.request != nil || p.etag == "" {
		return
	}
	p.send(maxExpires, nil, func(res *message.Message, err error) {
		if err == nil && res.Status == 412 {
			p.request = nil
			p.etag = ""
			p.lost = true
			p.onFinal(failure(res, nil))
		} else {
			p.onAnswer(res, err)
		}
	})
}

func (p *publication) send(expires string, body []message.Part, onFinal func(*message.Message, error)) {
	a := p.agent
	req := a.newRequest("PUBLISH", a.cfg.PSI, a.identity())
	req.Add("Accept-Contact", "*"+mcvideoTag+explicitly, "*"+serviceTag+explicitly) // TS 24.281 7.3.1
	req.Add("Event", p.event)
	req.Add("Expires", expires)
	req.Add("SIP-If-Match", p.etag)
	a.setBody(req, body...)
	p.refresh.Stop()
	p.request = a.send(&request{msg: req, timeout: responseTimeout, needsNoKey: p.bringsKey, onFinal: onFinal})
}

func (p *publication) onAnswer(res *message.Message, err error) {
	response := p.request.describe(res)
	response.Direct = false // a bare 480 or 500 is worth another try even if the server itself wrote it
	p.verdict = verdict.Of(response)
	removes := p.request.msg.Get("Expires") == removal
	p.request = nil
	err = failure(res, err)
	switch {
	case err == nil && removes:
		p.etag = "" // the 200 has one all the same, which names nothing
	case err == nil:
		p.etag = res.Get("SIP-ETag")
		if granted, _ := res.Number("Expires"); granted > 0 {
			p.refresh = p.agent.loop.After(refreshAfter(granted), p.publish)
		}
	case statusOf(err) == 412 && p.etag != "":
		p.etag = ""
		p.lost = true
		p.again = true
	}
	wait := retryAfter(err)
	if wait > 0 {
		p.pause = p.agent.loop.After(wait, p.publishIfChanged)
	}
	if p.again && wait == 0 { // else the owner would wait for minutes, and not know why
		p.publish()
	} else {
		p.onFinal(err)
	}
}

func (p *publication) publishIfChanged() {
	if p.again {
		p.publish()
	}
}

func (p *publication) stop() {
	p.request.abandon()
	p.request = nil
	p.again = false
	p.refresh.Stop()
	p.pause.Stop()
}
