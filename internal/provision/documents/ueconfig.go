package documents

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (s *Set) addUEConfig(document []byte) error {
	device, err := xmlbody.ParseUEConfig(document)
	if err != nil {
		return err
	}
	priorities := make(map[string]int, len(device.GroupPriorities))
	for group, priority := range device.GroupPriorities {
		id := message.Canonical(group)
		priorities[id] = max(priorities[id], priority)
	}
	device.GroupPriorities = priorities
	s.Device = device
	return nil
}

// GroupPriority returns a group's rank in the UE configuration, or 0 if it has none.
func (s *Set) GroupPriority(group string) int {
	return s.Device.GroupPriorities[message.Canonical(group)]
}
