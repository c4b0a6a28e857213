package client

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/call/location"
)

// maxNeighbours bounds the neighbouring cells of a report, which also go into each alert.
const maxNeighbours = 32

// Radio is where the device is in the mobile network. A zero field stands for none, as when there is no coverage.
type Radio struct {
	// Cell is the serving cell. Its PLMN is also that of the tracking area.
	Cell Cell
	// TrackingArea is the tracking area code, up to 65535.
	TrackingArea int
	// Neighbours are up to 32 other cells that the device can hear.
	Neighbours []Cell
	// MBMSServiceArea is up to 65535, and MBSFNArea up to 255.
	MBMSServiceArea, MBSFNArea *int
	Access                     Access
}

// Cell is an E-UTRAN cell. TS 24.281 F.3 has no form for a 5G one: give its PLMN alone.
type Cell struct {
	// PLMN is the country code and the network code, such as "26201" or "310260".
	PLMN string
	// ID is the cell identity, of 28 bits.
	ID int
}

// Access is a radio access technology, and whether the device receives by broadcast over it.
type Access string

// The kinds of access.
const (
	AccessLTE     Access = "lte"
	AccessLTEMBMS Access = "lte-mbms"
	Access5G      Access = "5g"
	Access5GMBS   Access = "5g-mbs"
)

// SetRadio gives the device's place in the mobile network, all of it each time. It is reported when the server asks,
// or when a trigger that the server has set fires: see [LocationWanted].
func (c *Client) SetRadio(r Radio) error {
	if err := r.check(); err != nil {
		return err
	}
	radio := r.identities()
	return c.do(func() error {
		c.manager.SetRadio(radio)
		return nil
	})
}

func (r Radio) check() error {
	var check checker
	inRange := func(field string, n *int, most int) {
		if n != nil {
			check.want(*n >= 0 && *n <= most, field, fmt.Sprintf("a number from 0 to %d", most), *n)
		}
	}
	checkCell := func(field string, cell Cell) {
		isPLMN := (len(cell.PLMN) == 5 || len(cell.PLMN) == 6) && strings.Trim(cell.PLMN, "0123456789") == ""
		check.want(isPLMN, field+".PLMN", "5 or 6 digits, such as 26201", cell.PLMN)
		inRange(field+".ID", &cell.ID, 1<<28-1)
	}
	if r.Cell != (Cell{}) || r.TrackingArea != 0 {
		checkCell("Cell", r.Cell)
	}
	check.want(len(r.Neighbours) <= maxNeighbours, "Neighbours", "32 cells at most", len(r.Neighbours))
	for _, cell := range r.Neighbours {
		checkCell("Neighbours", cell)
	}
	inRange("TrackingArea", &r.TrackingArea, 1<<16-1)
	inRange("MBMSServiceArea", r.MBMSServiceArea, 1<<16-1)
	inRange("MBSFNArea", r.MBSFNArea, 1<<8-1)
	known := []Access{"", AccessLTE, AccessLTEMBMS, Access5G, Access5GMBS}
	check.want(slices.Contains(known, r.Access), "Access", "lte, lte-mbms, 5g or 5g-mbs", r.Access)
	return check.err
}

func (r Radio) identities() location.Radio {
	radio := location.Radio{
		PLMN: r.Cell.network(), Cell: r.Cell.identity(r.Cell.ID, 28), TrackingArea: r.Cell.identity(r.TrackingArea, 16),
		MBMSServiceArea: decimal(r.MBMSServiceArea), MBSFNArea: decimal(r.MBSFNArea), Access: location.Access(r.Access),
	}
	for _, cell := range r.Neighbours {
		radio.Neighbours = append(radio.Neighbours, cell.identity(cell.ID, 28))
	}
	return radio
}

// network returns the PLMN in six digits. A network code of two gets a zero before it, as in a domain name.
func (c Cell) network() string {
	if len(c.PLMN) == 5 {
		return c.PLMN[:3] + "0" + c.PLMN[3:]
	}
	return c.PLMN
}

func (c Cell) identity(code, bits int) string {
	if code == 0 {
		return ""
	}
	return fmt.Sprintf("%s%0*b", c.network(), bits, code)
}

func decimal(n *int) string {
	if n == nil {
		return ""
	}
	return strconv.Itoa(*n)
}
