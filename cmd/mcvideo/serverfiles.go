package main

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// readUsers quotes nothing of the file in an error, since it holds passwords.
func readUsers(path string) ([]clienttest.User, error) {
	text, err := readText(path)
	var users []clienttest.User
	for i, line := range strings.Split(text, "\n") {
		id, password := strings.TrimSpace(line), ""
		if cut := strings.IndexFunc(id, unicode.IsSpace); cut >= 0 {
			id, password = id[:cut], strings.TrimSpace(id[cut:])
		}
		if id == "" || id[0] == '#' {
			continue
		}
		if message.CheckURI(id) != nil {
			return nil, fmt.Errorf("%s: line %d: expected a sip: or tel: URI, then a space and the password if there is one", path, i+1)
		}
		users = append(users, clienttest.User{ID: id, Password: client.Secret(password)})
	}
	return users, err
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
			documents["/"+served], err = readFile(filepath.Join(dir, path))
		}
		return err
	})
}
