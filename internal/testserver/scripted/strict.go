package scripted

import (
	"cmp"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// checkStrictly returns an error for a request that a server which follows its clauses would refuse for its form.
func (b *Bench) checkStrictly(m *Message) error {
	if !b.Strict || !m.IsRequest() || m.malformed != nil {
		return nil
	}
	info := m.info()
	var failure *check.Failure
	if m.To().Tag() == "" {
		failure = check.Request(m.Message, info)
	}
	if m.Method == "INVITE" {
		failure = cmp.Or(failure, check.Indications(info.SessionType, info))
	}
	if offer, err := sdp.Parse(m.Part(sdp.ContentType)); err == nil && m.Method == "INVITE" {
		failure = cmp.Or(failure, check.Codecs(offer))
	}
	if failure != nil {
		return fmt.Errorf("a server would refuse the %s: %v", m.Name(), failure)
	}
	return nil
}

// info returns the mcvideo-info body, which is zero if there is none.
func (m *Message) info() xmlbody.Info {
	info, _ := xmlbody.ParseInfo(m.Part(xmlbody.ContentTypeInfo))
	return info
}
