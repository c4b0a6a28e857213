package offnetwork

import (
	"fmt"
	"math/rand/v2"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/offnetwork/description"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// describeGroupCall returns the SDP that we would announce. Of the options it reads Video and Broadcast.
func (m *Manager) describeGroupCall(group Group, options call.Options) ([]byte, error) {
	if !m.hasLink() {
		return nil, errNoLink
	}
	protected := m.keys.ProtectsMedia(group.ID)
	if err := m.keys.CheckGroup(group.ID, protected); err != nil {
		return nil, err
	}
	local := m.groupLocal(group, options.Video)
	local.Protected = protected
	return description.Announce(local, group.Address, description.Chance(rand.Uint32(), options.Broadcast)), nil
}

func (m *Manager) groupLocal(group Group, video []mediaplan.Codec) sdp.Local {
	return m.mediaSettings().Local(m.endpoint.link.Addr, video, m.host.Documents.PreferredEncodings(group.ID))
}

// checkAnnouncement says why we cannot take part in a call that has the SDP. It changes nothing.
func (m *Manager) checkAnnouncement(group Group, body []byte) error {
	_, err := m.readAnnouncement(group, nil, body)
	return err
}

func (m *Manager) readAnnouncement(group Group, video []mediaplan.Codec, body []byte) (description.Announced, error) {
	announced, err := description.ReadAnnounced(body, m.groupLocal(group, video), group.Address)
	if err != nil {
		return description.Announced{}, err
	}
	return announced, m.keys.CheckGroup(group.ID, announced.Protected)
}

// openGroupMedia joins the media of an announced SDP, ours or another's. Called again it moves the media, which stays
// where it is after a failure. done is called now or later, unless the call ends first.
func (c *Call) openGroupMedia(body []byte, done func(error)) {
	m := c.manager
	group, known := m.group(c.Group)
	if !known {
		done(fmt.Errorf("%s is not an off-network group", c.Group))
		return
	}
	announced, err := m.readAnnouncement(group, c.options.Video, body)
	if err != nil {
		done(err)
		return
	}
	c.withGroupPlane(func(err error) {
		if err == nil {
			err = c.join(announced)
		}
		done(err)
	})
}

// withGroupPlane calls then once the plane has its keys and its own sockets. The first caller has them found.
func (c *Call) withGroupPlane(then func(error)) {
	if c.media.isOpen {
		then(nil)
		return
	}
	c.media.keyWaits = append(c.media.keyWaits, then)
	if len(c.media.keyWaits) == 1 {
		c.manager.keys.ForGroup(c.Group, c.whileAlive(c.onGroupKeys))
	}
}

func (c *Call) onGroupKeys(keys *keypolicy.Keys, err error) {
	if err == nil {
		// Sound has its sockets even if this SDP has none, since that of a merge may.
		err = c.openPlane(keys, c.manager.host.Media.OfferNeeds(true))
	}
	c.media.isOpen = err == nil
	waits := c.media.keyWaits
	c.media.keyWaits = nil
	for _, then := range waits {
		if c.Stage() != call.Ended {
			then(err)
		}
	}
}

func (c *Call) join(announced description.Announced) error {
	m := c.manager
	if c.Plane().Keys().Media != nil && !announced.Protected && !c.media.toldClear {
		c.media.toldClear = true
		m.report(fmt.Errorf("call %d is announced in the clear and stays protected, which shuts out members who have no key", c.ID))
	}
	return c.Plane().Join(c.vouchedFor(announced.Agreement), m.endpoint.link.Join)
}
