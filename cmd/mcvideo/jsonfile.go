package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

func lineAt(data []byte, offset int64) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }

// checkJSON names the line of a fault in the syntax. Unlike a decoder, it also finds what follows the first value.
func checkJSON(data []byte) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(any))); ok {
		return fmt.Errorf("line %d: not JSON: %w", lineAt(data, syntax.Offset), syntax)
	}
	return nil
}

// decodeJSON fills in a struct, and names the line of whatever package json would refuse or pass over.
func decodeJSON(data []byte, into any) error {
	if err := checkJSON(data); err != nil {
		return err
	}
	walk := keyWalk{data: data, decoder: json.NewDecoder(bytes.NewReader(data)), first: map[string]int64{}}
	if err := walk.value(""); err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: %w", lineAt(data, wrong.Offset), err)
	}
	if err == nil {
		return nil
	}
	key, _ := strconv.Unquote(strings.TrimPrefix(err.Error(), "json: unknown field ")) // that error has no type
	if offset, isKey := walk.first[key]; isKey {
		return fmt.Errorf("line %d: %w", lineAt(data, offset), err)
	}
	return err
}

// keyWalk finds a key that comes twice in an object, of which the last would win, and a coordinate that is null, which
// would be 0°.
type keyWalk struct {
	data    []byte
	decoder *json.Decoder
	first   map[string]int64 // the offset at which each key first stands
}

func (w keyWalk) value(key string) error {
	token, err := w.decoder.Token()
	switch {
	case err != nil:
		return err
	case token == json.Delim('{'):
		return w.object()
	case token == json.Delim('['):
		return w.array()
	case token == nil && (key == "latitude" || key == "longitude"):
		return fmt.Errorf("line %d: %s: expected degrees, got null", lineAt(w.data, w.decoder.InputOffset()), key)
	}
	return nil
}

func (w keyWalk) array() error {
	for w.decoder.More() {
		if err := w.value(""); err != nil {
			return err
		}
	}
	_, err := w.decoder.Token()
	return err
}

func (w keyWalk) object() error {
	seen := map[string]int64{}
	for w.decoder.More() {
		token, err := w.decoder.Token()
		if err != nil {
			return err
		}
		key, offset := fmt.Sprint(token), w.decoder.InputOffset()
		folded := strings.ToLower(key) // as package json matches it
		if earlier, twice := seen[folded]; twice {
			return fmt.Errorf("line %d: %q is in this object already, on line %d", lineAt(w.data, offset), key, lineAt(w.data, earlier))
		}
		seen[folded] = offset
		if _, known := w.first[key]; !known {
			w.first[key] = offset
		}
		if err := w.value(folded); err != nil {
			return err
		}
	}
	_, err := w.decoder.Token()
	return err
}
