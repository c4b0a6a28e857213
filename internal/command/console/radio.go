package console

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

func (c *console) radio(cmd command) error {
	radio, err := ParseRadio(strings.Join(cmd.args, " "))
	if err != nil {
		return err
	}
	return c.client.SetRadio(radio)
}

// setFirstRadio blames the option as a whole, since its parts have no flags.
func (c *console) setFirstRadio() error {
	if err := c.client.SetRadio(c.options.Radio); err != nil {
		return &client.ConfigError{Field: "Radio", Err: err}
	}
	return nil
}

// ParseRadio reads any of "cell PLMN:ID", "tac CODE", "neighbour PLMN:ID", "mbms AREA", "mbsfn AREA" and "access KIND".
// Commas or spaces part the words. The client checks the values' ranges.
func ParseRadio(text string) (client.Radio, error) {
	var radio client.Radio
	for pair := range slices.Chunk(strings.Fields(strings.ReplaceAll(text, ",", " ")), 2) {
		if err := setRadioDetail(&radio, strings.ToLower(pair[0]), strings.Join(pair[1:], "")); err != nil {
			return client.Radio{}, err
		}
	}
	return radio, nil
}

func setRadioDetail(radio *client.Radio, name, value string) error {
	plmn, digits := "", value
	want := "a whole number"
	if name == "cell" || name == "neighbour" {
		plmn, digits, _ = strings.Cut(value, ":")
		want = "PLMN:ID such as 26201:1234"
	}
	n, err := strconv.Atoi(digits)
	switch name {
	case "cell":
		radio.Cell = client.Cell{PLMN: plmn, ID: n}
	case "neighbour":
		radio.Neighbours = append(radio.Neighbours, client.Cell{PLMN: plmn, ID: n})
	case "tac":
		radio.TrackingArea = n
	case "mbms":
		radio.MBMSServiceArea = &n
	case "mbsfn":
		radio.MBSFNArea = &n
	case "access":
		if value == "" {
			return fmt.Errorf("access: expected lte, lte-mbms, 5g or 5g-mbs, got %q", value)
		}
		radio.Access = client.Access(strings.ToLower(value))
		return nil
	default:
		return fmt.Errorf("expected cell, tac, neighbour, mbms, mbsfn or access, got %q", name)
	}
	if err != nil {
		return fmt.Errorf("%s: expected %s, got %q", name, want, value)
	}
	return nil
}
