package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// readUsers quotes nothing of the file, since it holds passwords. A line that is misread lets its user in with any.
func readUsers(path string, warn warner) ([]clienttest.User, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	users, err := parseUsers(text, func(format string, args ...any) { warn("%s: %s", path, fmt.Sprintf(format, args...)) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return users, nil
}

func parseUsers(text string, warn warner) (users []clienttest.User, err error) {
	type listing struct {
		line     int
		password client.Secret
	}
	listed := map[string]listing{}
	for i, line := range strings.Split(text, "\n") {
		id, password := strings.TrimSpace(line), ""
		if cut := strings.IndexFunc(id, unicode.IsSpace); cut >= 0 {
			id, password = id[:cut], strings.TrimSpace(id[cut:])
		}
		if id == "" || id[0] == '#' {
			continue
		}
		place := fmt.Sprint("line ", i+1)
		if message.CheckTypedURI(id) != nil || hidesPassword(id) {
			return nil, errors.New(place + ": expected a sip: or tel: URI, then a space (no comma, colon or semicolon) and the password if there is one")
		}
		user := clienttest.User{ID: id, Password: client.Secret(password)}
		if earlier, known := listed[message.Canonical(id)]; known && earlier.password != user.Password {
			return nil, fmt.Errorf("%s: the user is on line %d too, with another password", place, earlier.line)
		}
		listed[message.Canonical(id)] = listing{i + 1, user.Password}
		if password == "" && hasSuffixes(id) {
			warn("%s: the whole line is taken for the URI, so the user needs no password", place)
		}
		warnOfPassword(warn, place, password)
		users = append(users, user)
	}
	if len(users) == 0 {
		warn("no user is listed")
	}
	return users, nil
}

// hidesPassword reports what is a valid URI, but no user's: one with a password before its host, with header fields,
// or with a bare word for a parameter, as a spreadsheet's semicolon leaves it.
func hidesPassword(id string) bool {
	_, rest, _ := strings.Cut(id, ":")
	user, host, hasUser := strings.Cut(rest, "@")
	if !hasUser {
		user, host = "", rest
	}
	isBareWord := func(parameter string) bool {
		return !strings.Contains(parameter, "=") && !slices.Contains([]string{"lr", "gr", "ob"}, parameter)
	}
	return strings.Contains(user, ":") || strings.ContainsAny(host, "?,") || slices.ContainsFunc(strings.Split(host, ";")[1:], isBareWord)
}

// hasSuffixes reports a port or a parameter, either of which may be a password behind the wrong separator.
func hasSuffixes(id string) bool {
	_, rest, _ := strings.Cut(id, ":")
	afterHost := rest[strings.IndexByte(rest, '@')+1:]
	afterHost = afterHost[strings.IndexByte(afterHost, ']')+1:]
	return strings.ContainsAny(afterHost, ":;=|")
}

// readDocuments serves each file at its path below dir. Windows allows no colon in a name, so %3A stands for one.
func readDocuments(dir string) (map[string][]byte, error) {
	if _, err := os.ReadDir(dir); err != nil {
		return nil, err
	}
	documents := map[string][]byte{}
	return documents, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			served, wrong := url.PathUnescape(path)
			if wrong != nil {
				served = path
			}
			documents["/"+served], err = textfile.ReadBytes(filepath.Join(dir, path))
		}
		return err
	})
}
