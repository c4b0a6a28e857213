package mobile

import (
	"errors"

	"github.com/mcvideo/mcvideo/client"
)

// The values of Radio.Access.
const (
	AccessLTE     = "lte"
	AccessLTEMBMS = "lte-mbms"
	Access5G      = "5g"
	Access5GMBS   = "5g-mbs"
)

// Radio is where the device is in the mobile network. A new one stands for no coverage.
type Radio struct {
	// PLMN is the country code and the network code, such as "26201".
	PLMN string
	// Cell is the E-UTRAN cell identity, and TrackingArea the tracking area code. Each is 0 if it is not known.
	Cell, TrackingArea int
	// Access is "lte", "lte-mbms", "5g" or "5g-mbs", or is empty.
	Access string

	more client.Radio
}

// NewRadio returns one with nothing set.
func NewRadio() *Radio { return &Radio{} }

// AddNeighbour adds a cell that the device can hear. There may be 32.
func (r *Radio) AddNeighbour(plmn string, cell int) {
	r.more.Neighbours = append(r.more.Neighbours, client.Cell{PLMN: plmn, ID: cell})
}

// SetMBMSServiceArea says which one the device is in.
func (r *Radio) SetMBMSServiceArea(area int) { r.more.MBMSServiceArea = &area }

// SetMBSFNArea says which one the device is in.
func (r *Radio) SetMBSFNArea(area int) { r.more.MBSFNArea = &area }

// SetRadio gives the device's place in the mobile network, all of it each time. See EventLocationWanted.
func (c *Client) SetRadio(radio *Radio) error {
	if radio == nil {
		return errors.New("radio: want one from NewRadio, not null")
	}
	converted := radio.more
	converted.Cell = client.Cell{PLMN: radio.PLMN, ID: radio.Cell}
	converted.TrackingArea = radio.TrackingArea
	converted.Access = client.Access(radio.Access)
	return c.client.SetRadio(converted)
}
