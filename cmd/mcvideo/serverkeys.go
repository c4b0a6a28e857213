package main

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/privatefile"
)

// chooseKMSProtection has the KMS use transport keys only if they can be handed to its users.
func (f *serverFlags) chooseKMSProtection() error {
	switch {
	case f.kmsKeyDir != "" && (!f.Secure || f.users == ""):
		return errors.New("expected --secure and --users with it")
	case f.kmsKeyDir != "":
		f.Keys.KMS = clienttest.IntegrityKey
	case f.Secure:
		f.Keys.KMS = clienttest.TLSOnly
	}
	return nil
}

// writeKMSKeys writes a file for each user's --kms-key-file, named by the user's ID.
func (f *serverFlags) writeKMSKeys(server *clienttest.Server) error {
	if f.kmsKeyDir == "" {
		return nil
	}
	if err := privatefile.MkdirAll(f.kmsKeyDir); err != nil {
		return err
	}
	for _, user := range f.Users {
		keys := server.Config(user.ID).Security
		text := fmt.Sprintf("transport %s %x\nintegrity %s %x\n",
			keys.TransportKey.ID, []byte(keys.TransportKey.Key), keys.IntegrityKey.ID, []byte(keys.IntegrityKey.Key))
		if err := privatefile.Replace(filepath.Join(f.kmsKeyDir, url.QueryEscape(user.ID)), []byte(text)); err != nil {
			return err
		}
	}
	return nil
}
