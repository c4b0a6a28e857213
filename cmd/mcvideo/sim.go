package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/milenage"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
)

// readSIM reads Milenage keys, written as in a --config file. Its errors quote nothing of the file.
func readSIM(path string) (client.SIM, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	settings, err := parseSettings(text)
	if err != nil {
		return nil, fmt.Errorf("%s: expected lines such as k = HEX and opc = HEX", path)
	}
	var config milenage.Config
	keys := map[string]*client.Secret{"k": &config.K, "op": &config.OP, "opc": &config.OPc}
	earlier := map[string]setting{}
	for _, s := range settings {
		name := strings.ToLower(s.key)
		if first, twice := earlier[name]; twice && !strings.EqualFold(first.value, s.value) {
			return nil, fmt.Errorf("%s: line %d: %s has another value on line %d", path, s.line, name, first.line)
		}
		earlier[name] = s
		if key := keys[name]; key != nil {
			*key = client.Secret(s.value)
			continue
		}
		config.SQN, err = strconv.ParseUint(s.value, 10, 48)
		if name != "sqn" || err != nil {
			return nil, fmt.Errorf("%s: line %d: expected k, op or opc, or sqn with a decimal number", path, s.line)
		}
	}
	sim, err := milenage.New(config)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sim, nil
}
