package conform

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

const (
	sdpType      = "application/sdp"
	infoType     = "application/vnd.3gpp.mcvideo-info+xml"
	locationType = "application/vnd.3gpp.mcvideo-location-info+xml"
	listType     = "application/resource-lists+xml"
)

// part wants an XML body part with that root.
func part(contentType, namespace, name string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		var got string
		if root := m.XML(contentType); root != nil {
			got = "<" + root.Name.Local + "> in " + root.Name.Space
		}
		return []Check{equal(contentType+" with", got, "<"+name+"> in "+namespace)}
	}
}

func infoPart() sipCheck { return part(infoType, "urn:3gpp:ns:mcvideoInfo:1.0", "mcvideoinfo") }

func param(m *scripted.Message, name string) *xmltree.Element {
	return m.XML(infoType).Find("mcvideo-Params", name)
}

// element wants the value of an element of mcvideo-Params, or its absence.
func element(name, want string) sipCheck {
	return func(r *run, m *scripted.Message) []Check {
		return []Check{equal("<"+name+">", param(m, name).InnerText(), r.actual(want))}
	}
}

// extension is the same for an element in anyExt.
func extension(name, want string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		return []Check{equal("<"+name+">", param(m, "anyExt").Find(name).InnerText(), want)}
	}
}

// notIndicated takes an indication that is absent or false.
func notIndicated(name string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		got := param(m, name).InnerText()
		return []Check{holds("<"+name+"> absent or false", got, got == "" || got == "false")}
	}
}

// accessToken wants the token present or absent, and never shows it.
func accessToken(wanted bool) sipCheck {
	words := map[bool]string{true: "present", false: "absent"}
	return func(_ *run, m *scripted.Message) []Check {
		return []Check{equal("<mcvideo-access-token>", words[param(m, "mcvideo-access-token") != nil], words[wanted])}
	}
}

func clientID(r *run, m *scripted.Message) []Check {
	got := param(m, "mcvideo-client-id").InnerText()
	return []Check{holds("<mcvideo-client-id> "+r.clientID, got, got != "" && got == r.clientID)}
}

func recipient(_ *run, m *scripted.Message) []Check {
	return []Check{equal(listType+" with the entry", m.XML(listType).Find("list", "entry").Attribute("uri"), dispatch)}
}

// locationReport wants the position that goes with an alert.
func locationReport() sipCheck {
	return each(part(locationType, locationNamespace, "location-info"), func(_ *run, m *scripted.Message) []Check {
		report := m.XML(locationType).Find("Report")
		return append([]Check{equal("<Report> of type", report.Attribute("ReportType"), "Emergency")}, position(report, latitude)...)
	})
}

// sdpLine wants a line of the SDP to match a pattern, or none to.
func sdpLine(wanted bool, description, pattern string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		like := regexp.MustCompile(`(?m)^(` + pattern + `)\r$`)
		got := strings.TrimSpace(string(like.Find(m.Part(sdpType))))
		return []Check{holds("SDP with "+description, got, (got != "") == wanted)}
	}
}

// mediaLine wants a line of that type, in the profile that goes with the run's protection.
func mediaLine(mediaType string) sipCheck {
	return func(r *run, m *scripted.Message) []Check {
		profile := "RTP/AVP"
		if r.options.Secure {
			profile = "RTP/SAVP"
		}
		return sdpLine(true, mediaType+" over "+profile, "m="+mediaType+` [1-9]\d* `+profile+`( \d+)+`)(r, m)
	}
}

func describesMedia() sipCheck {
	return each(
		mediaLine("audio"),
		sdpLine(true, "the audio's title", `i=audio component of MCVideo`),
		mediaLine("video"),
		sdpLine(true, "the video's title", `i=video component of MCVideo`),
		sdpLine(true, "H.264", `a=rtpmap:\d+ H264/90000`),
	)
}

const controlLine = `m=application [1-9]\d* udp MCVideo`

func withControl() sipCheck {
	return per("TS 24.581 14", sdpLine(true, "transmission control", controlLine))
}

func withoutControl() sipCheck { return sdpLine(false, "no transmission control", controlLine) }

func implicitRequest(wanted bool) sipCheck {
	description := map[bool]string{true: "an implicit request", false: "no implicit request"}[wanted]
	return sdpLine(wanted, description, `a=fmtp:MCVideo (.*;)?mc_implicit_request(;.*)?`)
}

// answersTheOffer wants the offer's lines in order, with only formats and parameters that it had.
func answersTheOffer(r *run, m *scripted.Message) []Check {
	offeredTypes, offered := outline(r.bench.Session().Description)
	types, answered := outline(m.Part(sdpType))
	added := slices.DeleteFunc(answered, func(item string) bool { return slices.Contains(offered, item) })
	return []Check{
		equal("m= lines", strings.Join(types, ", "), strings.Join(offeredTypes, ", ")),
		equal("format or parameter that was not offered", strings.Join(added, ", "), ""),
	}
}

// outline lists a description's media types, and its formats and control parameters.
func outline(sdp []byte) (types, items []string) {
	for line := range strings.Lines(string(sdp)) {
		switch fields := strings.Fields(line); {
		case strings.HasPrefix(line, "m=") && len(fields) > 3:
			types = append(types, fields[0][2:])
			for _, format := range fields[3:] {
				items = append(items, fmt.Sprint(fields[0], " ", format))
			}
		case strings.HasPrefix(line, "a=fmtp:MCVideo") && len(fields) > 1:
			for parameter := range strings.SplitSeq(fields[1], ";") {
				name, _, _ := strings.Cut(parameter, "=")
				items = append(items, name)
			}
		}
	}
	return types, items
}
