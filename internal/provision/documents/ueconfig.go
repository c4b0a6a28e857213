package documents

import (
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (s *Set) addUEConfig(document []byte, found *faults) error {
	device, err := xmlbody.ParseUEConfig(document)
	if err != nil {
		return err
	}
	priorities := make(map[string]int, len(device.GroupPriorities))
	for _, group := range slices.Sorted(maps.Keys(device.GroupPriorities)) {
		id := message.Canonical(found.uri("MCVideo-Group-ID", group))
		if id != "" {
			priorities[id] = max(priorities[id], device.GroupPriorities[group])
		}
	}
	device.GroupPriorities = priorities
	s.Device = device
	return nil
}

// GroupPriority returns a group's rank in the UE configuration, or 0 if it has none.
func (s *Set) GroupPriority(group string) int {
	return s.Device.GroupPriorities[message.Canonical(group)]
}
