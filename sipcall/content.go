package sipcall

import (
	"errors"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Content is what a message's body says.
type Content struct {
	Info     xmlbody.Info      // zero without such a part
	Location *xmlbody.Location // nil without a readable report
	SDP      []byte            // nil without such a part

	documents   map[string][]byte // the other parts, by content type
	hasInfo     bool
	location    xmlbody.LocationMessage
	locationErr error // kept apart, since a bad position must not cost the alert
}

var errUnsupportedBody = errors.New("no part of the body is of a known type")

// readContent reads a body. With an error it still returns the parts that it could read.
func (a *Agent) readContent(m *message.Message) (Content, error) {
	var c Content
	if coding := m.Get("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return c, errUnsupportedBody
	}
	parts, err := m.Parts()
	if err == nil {
		parts, err = a.unprotect(parts)
	}
	known := len(parts) == 0 || err != nil
	for _, part := range parts {
		kind := partType(part)
		if kind != "" || strings.Contains(part.Disposition, "handling=optional") {
			known = true
		}
		err = errors.Join(err, c.take(kind, part.Data))
	}
	if !known {
		return c, errUnsupportedBody
	}
	return c, err
}

// partType tells XML parts apart by their root element, as their labels can be wrong.
func partType(part message.Part) string {
	if part.Type == sdp.ContentType || part.Type == keyMessageType {
		return part.Type
	}
	if kind := xmlbody.ContentTypeOf(part.Data); kind != "" {
		return kind
	}
	if part.Type == xmlbody.ContentTypeInfo || part.Type == xmlbody.ContentTypeRegroup {
		return part.Type // malformed, which the parser will say
	}
	return ""
}

// take reads one part. Of several SDP or mcvideo-info parts the first counts.
func (c *Content) take(kind string, data []byte) (err error) {
	switch {
	case kind == sdp.ContentType && c.SDP == nil:
		c.SDP = data
	case kind == xmlbody.ContentTypeInfo && !c.hasInfo:
		c.Info, err = xmlbody.ParseInfo(data)
		if err == nil && len(c.Info.Encrypted) > 0 {
			err = ErrDecrypt
		}
		c.hasInfo = err == nil
	case kind == xmlbody.ContentTypeLocation:
		c.location, c.locationErr = xmlbody.ParseLocationMessage(data)
		c.Location = c.location.Report
	case kind != "" && c.documents == nil:
		c.documents = map[string][]byte{kind: data}
	case kind != "":
		c.documents[kind] = data
	}
	return err
}

// requestContent reads a request's body, or refuses the request.
func (a *Agent) requestContent(tx *transport.ServerTx) (Content, bool) {
	content, err := a.readContent(tx.Request)
	if err != nil {
		a.refuseFor(tx, err)
	}
	return content, err == nil
}

// refuseFor answers a request whose body cannot be used.
func (a *Agent) refuseFor(tx *transport.ServerTx, err error) {
	a.log.Debug("refused a request for its body", "method", tx.Request.Method, "error", err)
	status := 400
	switch fault, _ := errors.AsType[*message.Error](err); {
	case errors.Is(err, errUnsupportedBody):
		res := tx.Response(415)
		res.Add("Accept", accepted)
		res.Add("Accept-Encoding", "identity")
		tx.Respond(res)
		return
	case fault != nil:
		status = fault.Status
	case errors.Is(err, xmlbody.ErrTooLarge):
		status = 413
	case errors.Is(err, ErrDecrypt), errors.Is(err, ErrIntegrity):
		status = 403
	case errors.Is(err, ErrNoCommonMedia):
		status = 488
	}
	const longestWarning = 200
	text := err.Error()
	a.refuse(tx, status, strings.ToValidUTF8(text[:min(len(text), longestWarning)], ""))
}

// setBody writes a body, leaving out the parts that have no data.
func (a *Agent) setBody(m *message.Message, parts ...message.Part) {
	present := parts[:0]
	for _, part := range parts {
		if part.Data != nil {
			present = append(present, part)
		}
	}
	m.SetBody(a.protect(present)...)
}

func sdpPart(description []byte) message.Part {
	return message.Part{Type: sdp.ContentType, Data: description}
}

func infoPart(info xmlbody.Info) message.Part {
	return message.Part{Type: xmlbody.ContentTypeInfo, Data: info.Marshal()}
}

func locationPart(report *xmlbody.Location) message.Part {
	if report == nil {
		return message.Part{}
	}
	return message.Part{Type: xmlbody.ContentTypeLocation, Data: report.Marshal()}
}

func recipientsPart(uris ...string) message.Part {
	return message.Part{
		Type: xmlbody.ContentTypeResourceLists, Disposition: "recipient-list",
		Data: xmlbody.ResourceLists{URIs: uris}.Marshal(),
	}
}
