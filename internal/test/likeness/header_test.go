package likeness

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// header is what mcvideo.h declares.
type header struct {
	// names has functions, macros and enum values, "struct.member" and "function(argument)", each as spelled gives it.
	names map[string]bool
	// values has the text or the number of each constant that states one.
	values map[string]string
	// text has the comments too, which is where the values of a text are listed.
	text string
}

// spelled is what a name in Go and the same name in C have in common.
func spelled(name string) string {
	return strings.NewReplacer("_", "", "millis", "ms", "micros", "us").Replace(strings.ToLower(name))
}

func (h header) has(name string) bool { return h.names[spelled(name)] }

func readHeader(t *testing.T) header {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "bindings", "libmcvideo", "mcvideo.h"))
	if err != nil {
		t.Fatal(err)
	}
	return parseHeader(string(text))
}

func withoutComments(source string) string {
	return regexp.MustCompile(`(?s)/\*.*?\*/|//[^\n]*`).ReplaceAllString(source, "")
}

func parseHeader(text string) header {
	h := header{names: map[string]bool{}, values: map[string]string{}, text: text}
	code := withoutComments(text)
	for _, constant := range regexp.MustCompile(`\b(MCV_\w+)\s+(?:=\s+)?("[^"]*"|-?\d+)`).FindAllStringSubmatch(code, -1) {
		h.values[spelled(constant[1])] = constant[2]
	}
	for _, constant := range regexp.MustCompile(`\bMCV_\w+`).FindAllString(code, -1) {
		h.names[spelled(constant)] = true
	}
	// A member or an argument is the last word before its comma or semicolon, or stands as (*name) or name[size].
	declared := regexp.MustCompile(`\(\*(\w+)\)|(\w+)(?:\[\w*\])?\s*[,;]`)
	for _, function := range regexp.MustCompile(`\b(mcv_\w+)\)?\(([^()]*)\);`).FindAllStringSubmatch(code, -1) {
		h.names[spelled(function[1])] = true
		for _, argument := range declared.FindAllStringSubmatch(function[2]+",", -1) {
			h.names[spelled(function[1]+"("+argument[2]+")")] = true
		}
	}
	for _, structure := range regexp.MustCompile(`struct (mcv_\w+) \{([^{}]*)\}`).FindAllStringSubmatch(code, -1) {
		for _, field := range declared.FindAllStringSubmatch(structure[2], -1) {
			h.names[spelled(structure[1]+"."+field[1]+field[2])] = true
		}
	}
	return h
}

func TestOnlyDeclarationsCountInAHeader(t *testing.T) {
	h := parseHeader(`
		/* mcv_client_said(x); and MCV_SAID are only words. */
		#define MCV_OPT_T100_MS "t100-ms"
		typedef void (*mcv_log_fn)(void *user, const char *line);
		typedef struct mcv_frame { int64_t pts_us; /* flip; */ uint8_t res[16]; int (*bind)(int); } mcv_frame;
		mcv_result mcv_call_hangup(mcv_call call,
		                           int timeout_ms);`)
	declared := []string{
		"MCV_OPT_T100Millis", "mcv_log_fn(line)", "mcv_Frame.PTSMicros", "mcv_frame.res", "mcv_frame.bind", "mcv_Call_Hangup", "mcv_call_hangup(timeout_ms)",
	}
	for _, name := range slices.Concat(declared, []string{"mcv_client_said", "MCV_SAID", "mcv_frame.flip", "mcv_frame.int64_t", "mcv_call"}) {
		if got, want := h.has(name), slices.Contains(declared, name); got != want {
			t.Errorf("has(%q) is %v", name, got)
		}
	}
}
