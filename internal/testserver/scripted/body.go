package scripted

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Content is what a script adds to a SIP message. An INVITE and its 200 have SDP unless it says otherwise.
type Content struct {
	// Headers replace the bench's of the same name. An empty value leaves the header out.
	Headers  map[string]string
	Info     *xmlbody.Info
	Location *xmlbody.Location
	// Aliases, unless nil, are the status of the user's functional aliases in a NOTIFY.
	Aliases []xmlbody.Alias
	// Parts are further body parts.
	Parts []message.Part
	// InfoLabel is the content type that Info goes under. Default: its own.
	InfoLabel string
	// NoSDP leaves the offer or the answer out; NoControl only its transmission control.
	NoSDP, NoControl bool
	// Direction is that of the media in a call's first offer, or in an answer that does not mirror the offer.
	Direction sdp.Direction
	// ImplicitRequest puts mc_implicit_request into an offer.
	ImplicitRequest bool
}

// fill adds a script's content to a message, and a session description if there is one.
func (b *Bench) fill(m *message.Message, content Content, description []byte) error {
	for _, name := range slices.Sorted(maps.Keys(content.Headers)) {
		m.Del(name)
		m.Add(name, content.Headers[name])
	}
	var parts []message.Part
	if description != nil {
		parts = append(parts, message.Part{Type: sdp.ContentType, Data: description})
	}
	if content.Info != nil {
		parts = append(parts, message.Part{Type: cmp.Or(content.InfoLabel, xmlbody.ContentTypeInfo), Data: content.Info.Marshal()})
	}
	if content.Location != nil {
		parts = append(parts, message.Part{Type: xmlbody.ContentTypeLocation, Data: content.Location.Marshal()})
	}
	if content.Aliases != nil {
		parts = append(parts, b.aliasPart(content.Aliases))
	}
	b.roles.noteRegroups(content.Parts)
	return b.writeBody(m, append(parts, content.Parts...)...)
}

// writeBody is the one place where the bench writes a body.
func (b *Bench) writeBody(m *message.Message, parts ...message.Part) error {
	parts, err := b.protectParts(parts)
	if err != nil {
		return fmt.Errorf("cannot protect %s: %w", nameOf(m), err)
	}
	m.SetBody(parts...)
	return nil
}

// readBody is the one place where the bench reads a body. XML is read as a plain tree, not with the
// client's codec, and each part must bear its right label.
func (b *Bench) readBody(m *message.Message) (*Message, error) {
	parts, err := m.Parts()
	if err != nil {
		return nil, err
	}
	parts, err = b.unprotectParts(m.Method, parts)
	if err != nil {
		return nil, err
	}
	received := &Message{Message: m, parts: parts, roots: map[string]*xmltree.Element{}}
	for _, part := range parts {
		if !isXML(part) {
			continue
		}
		root, err := parseXML(part)
		if err != nil {
			return nil, err
		}
		received.roots[part.Type] = root
	}
	return received, nil
}

func isXML(part message.Part) bool { return strings.HasSuffix(part.Type, "+xml") }

func parseXML(part message.Part) (*xmltree.Element, error) {
	root, err := xmltree.Parse(part.Data, xmltree.Limits{Size: xmlbody.MaxDocumentSize, Depth: 32})
	if err != nil {
		return nil, fmt.Errorf("%q is not well-formed XML: %w", part.Type, err)
	}
	return root, nil
}

// Message is a SIP message from the client.
type Message struct {
	*message.Message
	Packet network.Packet

	malformed error // of the body, for the step that takes the message
	tx        *transport.ServerTx
	parts     []message.Part
	roots     map[string]*xmltree.Element
}

// Name is the message's name in a script.
func (m *Message) Name() string { return nameOf(m.Message) }

// Part returns the body part of a content type, or nil.
func (m *Message) Part(contentType string) []byte {
	for _, part := range m.parts {
		if part.Type == contentType {
			return part.Data
		}
	}
	return nil
}

// XML returns the root of the body part of a content type, or nil.
func (m *Message) XML(contentType string) *xmltree.Element { return m.roots[contentType] }
