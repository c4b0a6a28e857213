package console

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/internal/command/textfile"
)

// maxLine is the longest line, in bytes without its end.
const maxLine = 4096

var errLongLine = fmt.Errorf("the line is longer than %d bytes", maxLine)

// lines yields each line of in. It goes on after errLongLine, and stops after any other error.
func lines(in io.Reader) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		reader := bufio.NewReaderSize(&lineEnds{in: textfile.Decode(in)}, maxLine+len("\n"))
		for {
			data, err := reader.ReadSlice('\n')
			line := string(bytes.TrimRight(data, "\n"))
			for errors.Is(err, bufio.ErrBufferFull) {
				_, err = reader.ReadSlice('\n')
			}
			if err != nil && !errors.Is(err, io.EOF) {
				yield("", err) // without the part that was read: half a command may mean something else
				return
			}
			goOn := true
			if len(line) > maxLine {
				goOn = yield("", errLongLine)
			} else if len(data) > 0 {
				goOn = yield(line, nil)
			}
			if !goOn || err != nil {
				return
			}
		}
	}
}

// lineEnds turns CR and CR LF into LF. After a comment, a lone CR would otherwise hide the rest of a script.
type lineEnds struct {
	in      io.Reader
	afterCR bool
}

func (l *lineEnds) Read(p []byte) (int, error) {
	n, err := l.in.Read(p)
	kept := p[:0]
	for _, b := range p[:n] {
		switch {
		case b == '\r':
			kept = append(kept, '\n')
		case b != '\n' || !l.afterCR:
			kept = append(kept, b)
		}
		l.afterCR = b == '\r'
	}
	return len(kept), err
}

// command is one line of input.
type command struct {
	verb string // empty for a blank line
	call int    // from a leading @N, or 0
	args []string

	script  *script  // where it comes from
	request *request // nil if it has no ID
}

func parse(line string) (command, error) {
	words, err := split(line)
	cmd, wrong := fromWords(words)
	return cmd, cmp.Or(wrong, err)
}

func fromWords(words []string) (cmd command, err error) {
	if len(words) > 0 && strings.HasPrefix(words[0], "@") {
		number, wrong := strconv.Atoi(words[0][1:])
		if wrong != nil || number < 1 || len(words) == 1 {
			return command{verb: words[0]}, errors.New("expected a call's number and a command, as in @2 hangup")
		}
		cmd.call = number
		words = words[1:]
	}
	if len(words) > 0 {
		cmd.verb = strings.ToLower(words[0])
		cmd.args = words[1:]
	}
	return cmd, nil
}

// split cuts a line into words. A word may stand in double or single quotes, and one that starts with #
// begins a comment. A backslash is an ordinary character, as Windows paths need.
func split(line string) (words []string, err error) {
	blank := func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' }
	for {
		line = strings.TrimLeftFunc(line, blank)
		switch {
		case line == "" || line[0] == '#':
			return words, nil
		case textfile.StartsCurly(line):
			return words, errors.New("expected straight quotes, got curly ones")
		case line[0] == '"' || line[0] == '\'':
			word, rest, closed := strings.Cut(line[1:], line[:1])
			if !closed || word == "" {
				return words, fmt.Errorf("expected text and a closing %c", line[0])
			}
			words = append(words, word)
			line = rest
		default:
			end := strings.IndexFunc(line, blank)
			if end < 0 {
				end = len(line)
			}
			words = append(words, line[:end])
			line = line[end:]
		}
	}
}

// choices are the keywords that a command was given.
type choices map[string]bool

// choose takes keywords in any order, at most one from each group such as "emergency|peril".
func choose(words []string, groups ...string) (choices, error) {
	chosen := choices{}
	taken := map[string]string{} // the keyword of each group
	for _, word := range words {
		word = strings.ToLower(word)
		i := slices.IndexFunc(groups, func(group string) bool { return slices.Contains(strings.Split(group, "|"), word) })
		if i < 0 {
			return nil, fmt.Errorf("expected %s, got %q", strings.Join(groups, ", "), word)
		}
		if other := taken[groups[i]]; other != "" && other != word {
			return nil, fmt.Errorf("%s and %s exclude each other", other, word)
		}
		chosen[word] = true
		taken[groups[i]] = word
	}
	return chosen, nil
}
