package trace

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func decodeSIP(data []byte) Message {
	// A capture from elsewhere has its secrets still in it.
	sip, err := message.Parse(message.Mask(data))
	if err != nil {
		return malformed("SIP", err)
	}
	var m Message
	var notes []string
	if sip.IsRequest() {
		m.add("Request-URI", sip.URI)
	} else {
		_, method := sip.CSeq()
		notes = append(notes, method)
	}
	for _, header := range sip.Headers {
		m.add(header.Name, header.Value)
	}
	if event, _ := message.Split(sip.Get("Event")); event != "" && sip.IsRequest() {
		notes = append(notes, event)
	}
	if expires, ok := sip.Number("Expires"); ok && expires == 0 && sip.IsRequest() {
		notes = append(notes, "expires 0")
	}
	if code, text := sip.Warning(); code != 0 {
		notes = append(notes, fmt.Sprintf("warning %d %s", code, text))
	}

	parts, err := sip.Parts()
	if err != nil {
		notes = append(notes, "malformed body")
		parts = []message.Part{{Type: sip.Get("Content-Type"), Data: sip.Body}}
	}
	for _, part := range parts {
		m.Bodies = append(m.Bodies, Body{Printable(part.Type), printableLines(part.Data)})
		if part.Type == "application/vnd.3gpp.mcvideo-info+xml" {
			notes = append(notes, indications(part.Data)...)
		}
	}

	m.Summary = sip.Summary()
	if len(notes) > 0 {
		m.Summary += " (" + strings.Join(notes, ", ") + ")"
	}
	m.Summary = Printable(m.Summary)
	return m
}

// indications picks the session type and the indications out of an mcvideo-info body. Unlike the client's
// own parser it takes what it can from a faulty body, which is when a trace is needed most.
func indications(doc []byte) []string {
	names := map[string]string{
		"emergency-ind": "emergency", "imminentperil-ind": "peril", "alert-ind": "alert", "broadcast-ind": "broadcast",
	}
	var notes, open []string
	decoder := xml.NewDecoder(bytes.NewReader(doc))
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return notes
		}
		switch token := token.(type) {
		case xml.StartElement:
			open = append(open, token.Name.Local)
		case xml.EndElement:
			open = open[:max(len(open)-1, 0)]
		case xml.CharData:
			value := string(bytes.TrimSpace(token))
			if value == "" {
				continue
			}
			// The value is directly in its element, or in one wrapper such as mcvideoBoolean.
			for _, element := range slices.Backward(open[max(len(open)-2, 0):]) {
				switch name := names[element]; {
				case element == "session-type":
					notes = append(notes, value)
				case name != "" && (value == "true" || value == "1"):
					notes = append(notes, name)
				case name != "" && (value == "false" || value == "0"):
					notes = append(notes, "no "+name)
				}
			}
		}
	}
}

func printableLines(data []byte) string {
	var lines []string
	for line := range strings.Lines(string(data)) {
		lines = append(lines, Printable(strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "  ")))
	}
	return strings.Join(lines, "\n")
}
