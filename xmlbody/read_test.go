package xmlbody

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

// parseAny reads a body as whatever its root says that it is.
func parseAny(body []byte) (any, error) {
	switch ContentTypeOf(body) {
	case ContentTypeLocation:
		return ParseLocation(body)
	case ContentTypeResourceLists:
		return ParseResourceLists(body)
	case ContentTypePresence:
		return ParsePresence(body)
	case ContentTypeSettings:
		return ParseSettings(body)
	case ContentTypeAffiliationCommand:
		return ParseAffiliationCommand(body)
	case ContentTypeDiff:
		return ParseDiff(body)
	case ContentTypeUserProfile:
		return ParseUserProfile(body)
	case ContentTypeServiceConfig:
		return ParseServiceConfig(body)
	case ContentTypeGroup:
		return ParseGroup(body)
	}
	return ParseInfo(body)
}

func TestContentTypeOf(t *testing.T) {
	for body, want := range map[string]string{
		"\ufeff" + declaration + "\r\n<!-- <presence> --><m:mcvideoinfo>": ContentTypeInfo,
		"<location-info/>":      ContentTypeLocation,
		"<html/>":               "",
		"v=0\r\ns=<presence/>":  "",
		"":                      "",
		`<mcvideoinfo unclosed`: "",
	} {
		equal(t, ContentTypeOf([]byte(body)), want)
	}
}

func TestEncodings(t *testing.T) {
	declared := func(encoding, text string) string {
		return `<?xml version="1.0" encoding='` + encoding + `'?>` + infoWith("<mc-org>"+text+"</mc-org>")
	}
	var little, big []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + declared("UTF-16", "é"))) {
		little, big = append(little, byte(unit), byte(unit>>8)), append(big, byte(unit>>8), byte(unit))
	}
	for _, body := range []string{
		declared("ISO-8859-1", "\xe9"), "\ufeff" + declared("ISO-8859-1", "é"), declared("utf-16", "é"),
		declared("Shift_JIS", "&#233;"), string(little), string(big),
	} {
		equal(t, mustParse(t, parseAny, body), Info{Organization: "é"})
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	nested := func(n int) string { return infoWith(strings.Repeat("<a>", n-2) + strings.Repeat("</a>", n-2)) }
	mustParse(t, ParseInfo, nested(MaxDepth))
	for _, c := range []struct {
		body  string
		want  error
		cause string
	}{
		{nested(MaxDepth + 1), ErrTooLarge, "32 levels"},
		{infoWith(strings.Repeat(" ", MaxBodySize)), ErrTooLarge, "65536 bytes"},
		{"<group>" + strings.Repeat(" ", MaxDocumentSize), ErrTooLarge, "2097152 bytes"},
		{"<group>" + strings.Repeat("<a/>", MaxElements), ErrTooLarge, "100000 elements"},
		{`<!DOCTYPE a [<!ENTITY e "x">]>` + infoWith(""), ErrMalformed, "DTD"},
		{`<?xml version="1.0" encoding="KOI8-R"?>` + infoWith("\xc1"), ErrMalformed, "encoding"},
		{"<mcvideoinfo>\n<a>", ErrMalformed, "line 2"},
		{"", ErrMalformed, "root"},
		{infoWith("") + infoWith(""), ErrMalformed, "root"},
		{"<mcvideoinfo/>", ErrMalformed, "<mcvideo-Params>"},
		{infoWith("<alert-ind>yes</alert-ind>"), ErrMalformed, "<alert-ind>"},
		{"<location-info><Request/></location-info>", ErrMalformed, "<Report>"},
		{locationWith("<latitude>16777216</latitude><longitude>0</longitude>"), ErrMalformed, "0 to 16777215"},
		{locationWith("<latitude>1</latitude>"), ErrMalformed, "longitude"},
		{"<resource-lists><list><entry/></list></resource-lists>", ErrMalformed, "uri"},
		{"<poc-settings><entity><am-settings><answer-mode>x</answer-mode></am-settings></entity></poc-settings>", ErrMalformed, "<answer-mode>"},
		{"<xcap-diff><document/></xcap-diff>", ErrMalformed, "sel"},
		{`<mcvideo-user-profile user-profile-index="-1"/>`, ErrMalformed, "user-profile-index"},
		{configWith(resourcePriority("normal", "1&#13;&#10;Via")), ErrMalformed, "<normal-resource-priority>"},
		{"<group/>", ErrMalformed, "<list-service>"},
	} {
		if _, err := parseAny([]byte(c.body)); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.80q: got %v, want %v with %q", c.body, err, c.want, c.cause)
		}
	}
}

type marshaler interface{ Marshal() []byte }

func randomBodies(random *rand.Rand) []marshaler {
	pieces := []string{"<", ">", "&", `"`, "'", "\r\n", "\t", " ", "]]>", "&amp;", "<!--", "--b", "é", "😀", "\ufffd"}
	text := func() string {
		s := "a"
		for range random.IntN(6) {
			s += pieces[random.IntN(len(pieces))]
		}
		return s + "z"
	}
	var info Info
	params, extensions := info.params(), info.extensions()
	for _, p := range append(params[:], extensions[:]...) {
		if p.flag != nil {
			*p.flag = Flag(random.IntN(3))
		} else if p.text != nil && random.IntN(2) == 0 {
			*p.text = text()
		}
	}
	fix := Point{Latitude: decodeLatitude(random.IntN(fullTurn)), Longitude: decodeLongitude(random.IntN(fullTurn))}
	return []marshaler{
		info,
		Location{Emergency: random.IntN(2) == 0, ReportID: text(), TriggerIDs: []string{text()}, Fix: &fix},
		ResourceLists{[]string{text(), text()}},
		AffiliationCommand{[]string{text(), text()}, []string{text()}},
		Presence{text(), []ClientAffiliations{{text(), []Affiliation{{text(), Affiliating, time.Unix(random.Int64N(1<<32), 0).UTC()}}}, {text(), nil}}, text()},
		Settings{[]ClientSettings{{text(), AnswerAutomatic, new(uint8(random.IntN(256))), Flag(random.IntN(3))}, {ClientID: text()}}},
		Diff{Root: text(), Documents: []DocumentChange{{text(), text(), text()}}},
	}
}

func TestWhatIsWrittenComesBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		for _, body := range randomBodies(random) {
			equal(t, mustParse(t, parseAny, string(body.Marshal())), body)
		}
		p := Point{Latitude: random.Float64()*180 - 90, Longitude: random.Float64()*360 - 180}
		got := mustParse(t, ParseLocation, string(Location{Fix: &p}.Marshal())).Fix
		if math.Abs(got.Latitude-p.Latitude) > 1.1e-5 || math.Abs(got.Longitude-p.Longitude) > 2.2e-5 {
			t.Errorf("%v came back as %v", p, *got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, body := range append(randomBodies(rand.New(rand.NewPCG(3, 4))), fullInfo()) {
		f.Add(body.Marshal())
	}
	for _, document := range []string{sampleProfile, sampleConfig(), groupWith(""), "\xff\xfe<\x00"} {
		f.Add([]byte(document))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		value, err := parseAny(data)
		if err != nil {
			if !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrTooLarge) {
				t.Fatalf("an error of no kind: %v", err)
			}
			return
		}
		if body, ok := value.(marshaler); ok && len(body.Marshal()) <= MaxBodySize {
			again := mustParse(t, parseAny, string(body.Marshal())).(marshaler)
			equal(t, string(again.Marshal()), string(body.Marshal()))
		}
	})
}

// BenchmarkCostIsLinear should show the same throughput at both sizes of each shape.
func BenchmarkCostIsLinear(b *testing.B) {
	for _, shape := range [][4]string{
		{"members", "<list>", `<entry uri="sip:a@x"/>`, "</list>"},
		{"rules", "<ruleset>", "<rule><actions/></rule>", "</ruleset>"},
		{"split text", "<display-name>", "x<!---->", "</display-name>"},
		{"prefixes", "<a", ` xmlns:p="u"`, "/>"},
	} {
		for _, n := range []int{4000, 40000} {
			document := []byte(`<group><list-service uri="g">` + shape[1] + strings.Repeat(shape[2], n) + shape[3] + "</list-service></group>")
			b.Run(shape[0]+"/"+strconv.Itoa(n), func(b *testing.B) {
				b.SetBytes(int64(len(document)))
				for b.Loop() {
					if _, err := ParseGroup(document); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
