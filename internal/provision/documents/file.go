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
}

// EncodeCache returns a user's copies as they are stored.
func EncodeCache(user string, copies []Copy) []byte {
	data, _ := json.Marshal(cacheFile{Format: cacheFormat, User: user, Copies: copies}) // plain data cannot fail
	return data
}

// DecodeCache reads stored copies. Those of another user are passed over.
func DecodeCache(user string, data []byte) ([]Copy, error) {
	var stored cacheFile
	switch err := json.Unmarshal(data, &stored); {
	case err != nil:
		return nil, errors.New("the stored documents are damaged")
	case stored.Format != cacheFormat:
		return nil, fmt.Errorf("the stored documents have format %d, and this release reads %d", stored.Format, cacheFormat)
	case stored.User != user:
		return nil, nil
	}
	return stored.Copies, nil
}
