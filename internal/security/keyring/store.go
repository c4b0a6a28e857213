package keyring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/mcvideo/mcvideo/internal/security/keys"
)

const (
	// StoreName is the identity keys' name in a store.
	StoreName   = "identity-keys.json"
	storeFormat = 1
)

type stored struct {
	Format  int      `json:"format"`
	Periods [][]byte `json:"periods"`
}

func (k *Keyring) save() {
	file := stored{Format: storeFormat}
	for _, material := range k.held() {
		file.Periods = append(file.Periods, material.Export())
	}
	data, _ := json.Marshal(file) // plain data cannot fail
	if err := k.cfg.Store.Save(StoreName, data); err != nil {
		k.cfg.Report(fmt.Errorf("save the identity keys: %w", err))
	}
}

// load takes the stored identity keys. A file that cannot be used is set aside and reported.
func (k *Keyring) load() {
	data, err := k.cfg.Store.Load(StoreName)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	if err == nil {
		err = k.restore(data)
	}
	if err != nil {
		name, asideErr := k.cfg.Store.SetAside(StoreName)
		k.cfg.Report(errors.Join(fmt.Errorf("the stored identity keys are set aside as %q: %w", name, err), asideErr))
	}
}

// restore holds each period of a stored file that is this user's, up to the first that is damaged.
func (k *Keyring) restore(data []byte) error {
	var file stored
	err := json.Unmarshal(data, &file)
	if err != nil || file.Format != storeFormat || len(file.Periods) > periodsKept {
		return errors.New("they are damaged, or from a later release")
	}
	for _, period := range file.Periods {
		material, err := keys.Import(period)
		if err != nil {
			return err
		}
		if material.User() == k.cfg.User {
			k.hold(material)
		}
	}
	return nil
}
