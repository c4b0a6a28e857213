package sdp

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// section is the lines of the session or of one stream, by kind and without their type.
type section struct {
	media, title, connection string
	bandwidths               []string
	attributes               []attribute
}

// attribute is an a= line.
type attribute struct{ name, value string }

// layout is a body sorted into its sections. pion/sdp cannot do this for us: it insists on the order of lines, and
// refuses the whole body for one media type, protocol or bandwidth type that it has not heard of, "udp" among them.
type layout struct {
	origin  string
	session section
	streams []section
	fault   error // the first that is in no stream
}

func endsLine(r rune) bool { return r == '\r' || r == '\n' || r == 0 }

// sortLines takes any line end, and passes over the lines that we have no use for. It fails only at a limit.
func sortLines(body string) (l layout, err error) {
	var version string
	l.streams = make([]section, 0, 3)
	current := &l.session
	for line := range strings.FieldsFuncSeq(body, endsLine) {
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		if len(line) < 2 || line[1] != '=' {
			if l.fault == nil {
				l.fault = fmt.Errorf("the line %.40q is not type=value", line)
			}
			continue
		}
		switch value := line[2:]; line[0] {
		case 'v':
			version = value
		case 'o':
			l.origin = value
		case 'c':
			current.connection = cmp.Or(value, current.connection)
		case 'i':
			current.title = value
		case 'b':
			current.bandwidths = append(current.bandwidths, value)
		case 'a':
			name, rest, _ := strings.Cut(value, ":")
			current.attributes = append(current.attributes, attribute{strings.TrimSpace(name), rest})
		case 'm':
			if len(l.streams) == MaxMedia {
				return layout{}, fmt.Errorf("more than %d m= lines", MaxMedia)
			}
			l.streams = append(l.streams, section{media: value})
			current = &l.streams[len(l.streams)-1]
		}
	}
	if l.fault == nil && version != "0" {
		l.fault = errors.New("no v=0 line")
	}
	return l, nil
}
