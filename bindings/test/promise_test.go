//go:build bindings

package test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const promised = "../libmcvideo/promised.txt"

var record = flag.Bool("record", false, "write "+promised+" anew, at a release")

// facts has a line for each thing in the header that a program or its source may depend on.
func (h header) facts() (facts []string) {
	add := func(format string, args ...any) { facts = append(facts, fmt.Sprintf(format, args...)) }
	for _, macro := range matches(`#define (MCV_.*)`, h.macros) {
		add("#define %s", oneLine(macro[1]))
	}
	for _, alias := range matches(`typedef [^{};]*;`, h.code) {
		add("%s", unnamed(alias[0]))
	}
	for _, function := range h.functions() {
		add("%s", unnamed(function[0]))
	}
	for _, enum := range matches(`(enum(?: \w+)?) \{ (.*?),? \}`, h.code) {
		for i, value := range strings.Split(enum[2], ", ") {
			if !strings.Contains(value, "=") {
				value += fmt.Sprint(" at ", i)
			}
			add("%s: %s", enum[1], value)
		}
	}
	for _, s := range h.structs() {
		members := strings.Split(s[2], "; ")
		for i, member := range members {
			add("struct %s %d: %s", s[1], i, unnamed(member))
		}
		// The size of one that is held by value is a part of what holds it.
		if matches(`[(,;{] ?`+s[1]+` \w`, h.code) != nil {
			add("struct %s has %d members", s[1], len(members))
		}
	}
	return facts
}

// unnamed leaves out the names of parameters, which may change.
func unnamed(declaration string) string {
	return regexp.MustCompile(`(?: |(\*))\w+(,|\);?$)`).ReplaceAllString(declaration, "$1$2")
}

func broken(promises, facts []string) []string {
	return slices.DeleteFunc(slices.Clone(promises), func(promise string) bool { return slices.Contains(facts, promise) })
}

func TestTheHeaderKeepsItsPromises(t *testing.T) {
	facts := readHeader(t).facts()
	if *record {
		check(t, os.WriteFile(promised, []byte(strings.Join(facts, "\n")+"\n"), 0o600))
	}
	for _, promise := range broken(strings.Split(strings.TrimSpace(string(must(os.ReadFile(promised)))), "\n"), facts) {
		t.Errorf("the header no longer has: %s", promise)
	}
}

func TestOnlyAnIncompatibleChangeBreaksAPromise(t *testing.T) {
	text := string(must(os.ReadFile("../libmcvideo/mcvideo.h")))
	promises := parseHeader(text).facts()
	for _, change := range []struct {
		old, new string
		breaks   bool
	}{
		{"MCV_CODEC_H265 = 2", "MCV_CODEC_H265 = 9", true},
		{"MCV_CODEC_H265 = 2,", "MCV_CODEC_H265 = 2, MCV_CODEC_AV1 = 9,", false},
		{`"state-dir"`, `"state-directory"`, true},
		{"typedef uint64_t mcv_call;", "typedef uint32_t mcv_call;", true},
		{"mcv_result mcv_call_accept(mcv_call call);", "", true},
		{"mcv_call_accept(mcv_call call)", "mcv_call_accept(mcv_call call, bool video)", true},
		{"mcv_call_accept(mcv_call call)", "mcv_call_accept(mcv_call ringing)", false},
		{"(void *user, const char *line)", "(const char *line, void *user)", true},
		{"int64_t pts_us;", "int32_t pts_us;", true},
		{"int64_t pts_us;", "int64_t pts;", true},
		{"int64_t pts_us;", "int64_t dts_us; int64_t pts_us;", true},
		{"} mcv_frame;", "int64_t dts_us; } mcv_frame;", false},
		{"} mcv_list;", "size_t capacity; } mcv_list;", true},
	} {
		changed := strings.Replace(text, change.old, change.new, 1)
		if got := broken(promises, parseHeader(changed).facts()); changed == text || (len(got) > 0) != change.breaks {
			t.Errorf("%q in place of %q breaks %q", change.new, change.old, got)
		}
	}
}
