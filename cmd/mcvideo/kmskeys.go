package main

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
)

const kmsKeySize = 32

// readKMSKeys reads the file of --kms-key-file. Its errors quote nothing of it.
func readKMSKeys(path string, security *client.Security) error {
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	keys := map[string]*client.KMSKey{"transport": &security.TransportKey, "integrity": &security.IntegrityKey}
	for i, line := range strings.Split(text, "\n") {
		words := strings.Fields(line)
		if comment := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' }); comment >= 0 {
			words = words[:comment]
		}
		if len(words) == 0 {
			continue
		}
		key := keys[strings.ToLower(words[0])]
		if key == nil || len(words) != 3 || key.ID != "" {
			return fmt.Errorf("%s, line %d: expected 'transport ID HEX' or 'integrity ID HEX', each at most once", path, i+1)
		}
		secret, err := hex.DecodeString(words[2])
		if err != nil || len(secret) != kmsKeySize {
			return fmt.Errorf("%s, line %d: expected a key of %d hexadecimal digits after the ID", path, i+1, 2*kmsKeySize)
		}
		*key = client.KMSKey{ID: words[1], Key: client.Secret(secret)}
	}
	if security.TransportKey.ID == "" {
		return fmt.Errorf("%s has no line 'transport ID HEX'", path)
	}
	return nil
}
