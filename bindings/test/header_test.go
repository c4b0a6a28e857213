//go:build bindings

package test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// header is mcvideo.h without its comments, on one line but for the macros.
type header struct{ code, macros string }

func readHeader(t testing.TB) header {
	t.Helper()
	text, err := os.ReadFile("../libmcvideo/mcvideo.h")
	check(t, err)
	return parseHeader(string(text))
}

func parseHeader(text string) header {
	text = regexp.MustCompile(`(?s)/\*.*?\*/|\\\n`).ReplaceAllString(text, "")
	macro := regexp.MustCompile(`(?m)^#.*$`)
	return header{oneLine(macro.ReplaceAllString(text, "")), strings.Join(macro.FindAllString(text, -1), "\n")}
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func matches(pattern, text string) [][]string {
	return regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
}

// functions has the result, the name and the parameters of each.
func (h header) functions() [][]string {
	return matches(`(mcv_result |size_t |const char \*)(mcv_\w+)\(([^()]*)\);`, h.code)
}

// structs has the name and the members of each.
func (h header) structs() [][]string { return matches(`typedef struct (\w+) \{ (.*?); \}`, h.code) }

// callsOfAll writes the C that harness.h declares.
func callsOfAll(h header) string {
	var calls, frees, settings strings.Builder
	for _, function := range h.functions() {
		name, parameters := function[2], strings.Split(function[3], ", ")
		handle := matches(`^mcv_(config|client|call|transmission|stream|reception|reply) \w+$`, parameters[0])
		if handle == nil {
			continue
		}
		arguments := "handle"
		for _, parameter := range parameters[1:] {
			arguments += fmt.Sprintf(", (%s){0}", regexp.MustCompile(`\w+$`).ReplaceAllString(parameter, ""))
		}
		to := &calls
		if strings.HasSuffix(name, "_free") {
			to = &frees
		}
		fmt.Fprintf(to, "EACH(%q, %s, (%s))\n", handle[0][1], name, arguments)
	}
	for _, setting := range matches(`#define (MCV_OPT_\w+)`, h.macros) {
		settings.WriteString(setting[1] + ",\n")
	}
	return fmt.Sprintf(`#include "harness.h"
#define EACH(own, name, arguments) if (strcmp(kind, own) != 0) check_result(want, name arguments, #name, __FILE__, __LINE__);
void call_all_but(const char *kind, uint64_t handle, mcv_result want) {
%[1]s}
#undef EACH
#define EACH(own, name, arguments) if (strcmp(kind, own) == 0) judge(#name, name arguments);
void call_all_of(const char *kind, uint64_t handle, void (*judge)(const char *, mcv_result)) {
%[1]s}
const char *const setting_names[] = {
%[2]sNULL};
`, calls.String()+frees.String(), &settings)
}

func TestTheHeaderCompilesAsC99AndAsCPlusPlus(t *testing.T) {
	t.Parallel()
	program := "#include <mcvideo.h>\n#include <mcvideo.h>\nint main(void) {\n"
	for _, s := range readHeader(t).structs() {
		if !strings.HasPrefix(s[2], "size_t struct_size;") {
			continue
		}
		// With padding at its end, a struct's size would not tell whether the app's header had the next member.
		last := matches(`(\w+)(?:\)\(.*\))?$`, s[2][strings.LastIndex(s[2], ";"):])[0][1]
		program += fmt.Sprintf(`{
			%[1]s value = MCV_INIT(%[1]s);
			if (value.struct_size != offsetof(%[1]s, %[2]s) + sizeof value.%[2]s || value.%[3]s) return 1;
		}`+"\n", s[1], last, strings.NewReplacer("auts", "auts.size").Replace(last))
	}
	program += "return mcv_free(NULL);\n}\n"
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "main.c"), []byte(program), 0o600))
	for _, compiler := range []string{"cc -std=c99", "c++ -std=c++11 -x c++"} {
		shell(t, dir, compiler+" -pedantic -Wall -Wextra -Werror -o main main.c $(pkg-config --cflags --libs mcvideo) && ./main")
	}
}

func TestTheLibraryExportsTheHeadersFunctionsAndNoMore(t *testing.T) {
	t.Parallel()
	var want, got []string
	for _, function := range readHeader(t).functions() {
		want = append(want, function[2])
	}
	for _, symbol := range matches(`(?m) [^A] (\w+)`, shell(t, built(t), "nm -D --defined-only libmcvideo.so")) {
		got = append(got, symbol[1])
	}
	slices.Sort(want)
	slices.Sort(got)
	if len(got) == 0 || !slices.Equal(got, want) {
		t.Errorf("got the symbols %v, want %v", got, want)
	}
	if dynamic := shell(t, built(t), "readelf -d libmcvideo.so"); !strings.Contains(dynamic, "[libmcvideo.so.1]") {
		t.Errorf("there is no soname in %s", dynamic)
	}
}

// All of a Go library's thread-local data comes out of a reserve of about 1,600 bytes when it is loaded by dlopen.
func TestTheLibraryLeavesRoomForOthersToBeLoaded(t *testing.T) {
	t.Parallel()
	size := matches(`TLS +(?:\S+ +){4}(\S+)`, shell(t, built(t), "readelf -lW libmcvideo.so"))[0][1]
	if must(strconv.ParseInt(size, 0, 64)) > 16 {
		t.Errorf("it has %s bytes of thread-local data", size)
	}
}

func TestAnInstalledLibraryIsFoundByPkgConfig(t *testing.T) {
	root := t.TempDir()
	// -o keeps make from building the library again under the other tests.
	shell(t, "..", fmt.Sprintf("make install-lib -o %[1]s/libmcvideo.so.1 OUT=%[1]s DESTDIR=%[2]s PREFIX=/opt/camera", built(t), root))
	check(t, os.WriteFile(filepath.Join(root, "main.c"), []byte("#include <mcvideo.h>\nint main(void) { return mcv_free(NULL); }\n"), 0o600))
	shell(t, root, `export PKG_CONFIG_SYSROOT_DIR=$PWD PKG_CONFIG_PATH=$PWD/opt/camera/lib/pkgconfig LD_LIBRARY_PATH=$PWD/opt/camera/lib
		cc -o main main.c $(pkg-config --cflags --libs mcvideo) && ./main`)
}

// The test of likeness finds what the header lacks, and this one what the header has and the library leaves out.
func TestTheLibraryUsesEachMemberAndEachValue(t *testing.T) {
	var source string
	for _, name := range must(filepath.Glob("../libmcvideo/*.go")) {
		if !strings.HasSuffix(name, "_test.go") {
			source += string(must(os.ReadFile(name)))
		}
	}
	h := readHeader(t)
	for _, s := range h.structs() {
		for _, member := range matches(`(\w+)(?:;|\)\()`, s[2]+";") {
			if matches(`\b`+member[1]+`: |\.`+member[1]+`\b`, source) == nil {
				t.Errorf("%s.%s is neither set nor read", s[1], member[1])
			}
		}
	}
	for _, value := range matches(`MCV_(EVENT|STATE|STAGE|PRIORITY|CODEC|ERR)_(\w+) =`, h.code) {
		name := "MCV_" + value[1] + "_" + value[2]
		if name != "MCV_STATE_NONE" && matches(`C\.`+name+`\b`, source) == nil {
			t.Errorf("%s is never given", name)
		}
	}
}
