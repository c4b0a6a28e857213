package documents

import (
	"encoding/json"
	"errors"
	"fmt"
)

// CacheName is the name in the store of the last good copies.
const CacheName = "documents.json"

const cacheFormat = 1

type cacheFile struct {
	Format int    `json:"format"`
	User   string `json:"user"`
	Copies []Copy `json:"documents"`

	Choice     *choice `json:"selected_profile,omitempty"`
	AlertGroup string  `json:"alert_group,omitempty"` // that of a profile which has been deleted
}

func (f cacheFile) encode() []byte {
	f.Format = cacheFormat
	data, _ := json.Marshal(f) // plain data cannot fail
	return data
}

// decodeCache reads what is stored. That of another user is passed over.
func decodeCache(user string, data []byte) (cacheFile, error) {
	var stored cacheFile
	switch err := json.Unmarshal(data, &stored); {
	case err != nil:
		return cacheFile{}, errors.New("the stored documents are damaged")
	case stored.Format != cacheFormat:
		return cacheFile{}, fmt.Errorf("the stored documents have format %d, and this release reads %d", stored.Format, cacheFormat)
	case stored.User != user:
		return cacheFile{}, nil
	}
	return stored, nil
}
