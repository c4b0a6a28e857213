// Package configdoc reads the off-network parts of the configuration documents (TS 24.484, TS 24.481). Package xmlbody
// leaves them out, so that an app which stays on the network does not link their readers.
//
// A value that cannot be read is left at zero, and named in the error, which comes with all the others.
package configdoc

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// values reads elements, and keeps the faults.
type values struct{ faults []error }

// root returns nil, in which nothing is found, for a document that is absent.
func (v *values) root(document []byte) *xmltree.Element {
	if len(document) == 0 {
		return nil
	}
	root, err := xmltree.Parse(document, xmltree.Limits{Size: xmlbody.MaxDocumentSize, Depth: xmlbody.MaxDepth, Elements: xmlbody.MaxElements})
	v.faults = append(v.faults, err)
	return root
}

func (v *values) err() error { return errors.Join(v.faults...) }

func (v *values) wrong(e *xmltree.Element, want string) { v.wrongText(e.Name.Local, e.Text(), want) }

func (v *values) wrongText(element, text, want string) {
	v.faults = append(v.faults, fmt.Errorf("<%s>: want %s, not %.40q", element, want, text))
}

func (v *values) number(e *xmltree.Element) int {
	if e == nil {
		return 0
	}
	return v.parseNumber(e.Name.Local, e.Text())
}

func (v *values) parseNumber(element, text string) int {
	if text == "" {
		return 0
	}
	n, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		v.wrongText(element, text, "a number from 0 to 65535")
		return 0
	}
	return int(n)
}

func (v *values) duration(e *xmltree.Element) time.Duration {
	if e.Text() == "" {
		return 0
	}
	d, ok := parseDuration(e.Text())
	if !ok {
		v.wrong(e, "a duration such as PT10M")
	}
	return d
}

// parseDuration reads an xs:duration in days and smaller units, each as time.ParseDuration does. Years and months have
// no fixed length, and are taken only as zero.
func parseDuration(text string) (time.Duration, bool) {
	rest, marked := strings.CutPrefix(text, "P")
	if !marked || strings.Trim(rest, "0123456789.YMDTHS") != "" || strings.HasSuffix(text, "T") || rest == "" {
		return 0, false
	}
	date, clock, _ := strings.Cut(rest, "T")
	date = strings.TrimPrefix(strings.TrimPrefix(date, "0Y"), "0M")
	var total time.Duration
	if date != "" {
		count, inDays := strings.CutSuffix(date, "D")
		days, err := strconv.ParseUint(count, 10, 15)
		if err != nil || !inDays {
			return 0, false
		}
		total = time.Duration(days) * 24 * time.Hour
	}
	if clock != "" {
		d, err := time.ParseDuration(strings.ToLower(clock))
		if err != nil || strings.Contains(clock, "MS") || total+d < 0 {
			return 0, false
		}
		total += d
	}
	return total, true
}
