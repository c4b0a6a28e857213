package simulated

import (
	"cmp"
	"errors"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// body holds the parts of a message that the server knows.
type body struct {
	sdp     *sdp.Description
	info    xmlbody.Info
	hasInfo bool
	others  map[string][]byte // the other XML parts, by the type that their root element shows
}

func readBody(m *message.Message) (body, *refusal) {
	parts, refused := partsOf(m)
	if refused != nil {
		return body{}, refused
	}
	return readParts(parts)
}

func partsOf(m *message.Message) ([]message.Part, *refusal) {
	parts, err := m.Parts()
	if bad, ok := errors.AsType[*message.Error](err); ok {
		return nil, &refusal{status: bad.Status, reason: bad.Reason}
	}
	return parts, nil
}

func readParts(parts []message.Part) (b body, refused *refusal) {
	var err error
	for _, part := range parts {
		if part.Type == sdp.ContentType {
			description, err := sdp.Parse(part.Data)
			if err != nil {
				return b, malformed("Bad SDP")
			}
			b.sdp = &description
			continue
		}
		switch kind := cmp.Or(xmlbody.ContentTypeOf(part.Data), part.Type); {
		case kind == xmlbody.ContentTypeInfo:
			b.info, err = xmlbody.ParseInfo(part.Data)
			if err != nil {
				return b, malformed("Bad mcvideo-info")
			}
			b.hasInfo = true
		case strings.HasSuffix(kind, "+xml"):
			if b.others == nil {
				b.others = map[string][]byte{}
			}
			b.others[kind] = part.Data
		case len(parts) == 1:
			return b, refuse(415).with("Accept", "multipart/mixed, "+sdp.ContentType+", "+xmlbody.ContentTypeInfo)
		}
	}
	return b, nil
}

func infoPart(info xmlbody.Info) message.Part {
	return message.Part{Type: xmlbody.ContentTypeInfo, Data: info.Marshal()}
}
