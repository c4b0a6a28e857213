package xmltree

import (
	"encoding/xml"
	"errors"
	"strings"
	"testing"
)

type parseFunc func([]byte, Limits) (*Element, error)

func roomy() Limits { return Limits{Size: 1 << 16, Depth: 32} }

func mustParse(t *testing.T, parse parseFunc, document string) *Element {
	t.Helper()
	root, err := parse([]byte(document), roomy())
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func equal[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

const sample = "\ufeff<p:a xmlns:p='urn:p' xmlns:id='urn:id' p:id='1'> <b/>x<b> <c> y </c></b>&amp;</p:a>"

func TestParseGivesValues(t *testing.T) {
	root := mustParse(t, Parse, sample)
	equal(t, root.Name, xml.Name{Space: "urn:p", Local: "a"})
	equal(t, root.Attribute("id"), "1")
	equal(t, root.Text(), "x&")
	equal(t, root.InnerText(), "x&y")
	equal(t, root.Find("b", "c").Text(), "y")
	equal(t, RootName([]byte(sample)), "a")

	absent := root.Find("d").Find("e")
	equal(t, absent, nil)
	equal(t, absent.Text()+absent.InnerText()+absent.Attribute("id"), "")
}

func TestParseVerbatimGivesPrefixesAndPlaces(t *testing.T) {
	root := mustParse(t, ParseVerbatim, sample)
	equal(t, root.Name, xml.Name{Space: "p", Local: "a"})
	equal(t, string(root.CharData), " x&")
	equal(t, root.TextRuns, 3)

	empty, full := root.Children[0], root.Children[1]
	equal(t, sample[empty.Start:empty.ContentStart], "<b/>")
	equal(t, empty.ContentEnd, empty.End)
	equal(t, sample[full.Start:full.End], "<b> <c> y </c></b>")
	equal(t, sample[full.ContentStart:full.ContentEnd], " <c> y </c>")
	equal(t, full.TextOffset, len(" x"))
	equal(t, full.Parent, root)
}

func TestEachLimitIsExact(t *testing.T) {
	document := []byte("<a><b>x</b><c/></a>")
	exact := Limits{Size: len(document), Depth: 2, Elements: 3, Tokens: 7}
	for _, parse := range []parseFunc{Parse, ParseVerbatim} {
		if _, err := parse(document, exact); err != nil {
			t.Errorf("at the limits: %v", err)
		}
		for unit, lower := range map[string]func(*Limits){
			"bytes":                 func(l *Limits) { l.Size-- },
			"levels":                func(l *Limits) { l.Depth-- },
			"elements":              func(l *Limits) { l.Elements-- },
			"tags and runs of text": func(l *Limits) { l.Tokens-- },
		} {
			limits := exact
			lower(&limits)
			var over *LimitError
			if _, err := parse(document, limits); !errors.As(err, &over) || over.Unit != unit {
				t.Errorf("over the limit of %s: got %v", unit, err)
			}
		}
	}
}

func TestBadDocumentsAreRefusedWithoutAQuote(t *testing.T) {
	for _, document := range []string{
		"", "<secret>", "</secret>", "<secret></a>", "<p:secret></q:secret>", "<secret/><secret/>",
		"<!DOCTYPE secret><a/>", "<a>&secret;</a>",
	} {
		for _, parse := range []parseFunc{Parse, ParseVerbatim} {
			if _, err := parse([]byte(document), roomy()); err == nil || strings.Contains(err.Error(), "secret") {
				t.Errorf("%q: got %v", document, err)
			}
		}
	}
	if _, err := Parse([]byte("<a/>text"), roomy()); !errors.Is(err, ErrRoot) {
		t.Errorf("text beside the root: got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte("\xff\xfe<\x00a\x00/\x00>\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if root, err := Parse(data, roomy()); err == nil {
			equal(t, RootName(data), root.Name.Local)
		}
		root, err := ParseVerbatim(data, roomy())
		if err != nil {
			return
		}
		for _, child := range root.Children {
			again := mustParse(t, ParseVerbatim, string(data[child.Start:child.End]))
			equal(t, again.InnerText(), child.InnerText())
		}
	})
}
