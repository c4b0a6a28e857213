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

func (k *Keyring) load() {
	data, err := k.cfg.Store.Load(StoreName)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	var file stored
	if err == nil && (json.Unmarshal(data, &file) != nil || file.Format != storeFormat || len(file.Periods) > periodsKept) {
		err = errors.New("they are damaged, or from a later release")
	}
	for _, period := range file.Periods {
		var material *keys.Material
		if err != nil {
			break
		}
		if material, err = keys.Import(period); err == nil && material.User() == k.cfg.User {
			k.hold(material)
		}
	}
	if err != nil {
		name, asideErr := k.cfg.Store.SetAside(StoreName)
		k.cfg.Report(errors.Join(fmt.Errorf("the stored identity keys are set aside as %q: %w", name, err), asideErr))
	}
}
