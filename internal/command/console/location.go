package console

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/mcvideo/mcvideo/client"
)

func (c *console) location(cmd command) error {
	location, err := ParseLocation(strings.Join(cmd.args, " "))
	if err != nil {
		return err
	}
	return c.client.SetLocation(location)
}

// ParseLocation reads a latitude and a longitude in degrees, and then any of "accuracy METRES", "altitude METRES",
// "altitude-accuracy METRES" and "time TIME". Commas or spaces part the words.
func ParseLocation(text string) (client.Location, error) {
	words := strings.Fields(strings.ReplaceAll(text, ",", " "))
	location, ok := parseCoordinates(words)
	if !ok {
		return location, fmt.Errorf("expected a latitude (-90 to 90) and a longitude (-180 to 180) with decimal points, such as 48.85,2.35, got %q", text)
	}
	for pair := range slices.Chunk(words[2:], 2) {
		if err := setDetail(&location, strings.ToLower(pair[0]), strings.Join(pair[1:], "")); err != nil {
			return client.Location{}, err
		}
	}
	return location, nil
}

// parseCoordinates takes only a name for a third word, since decimal commas would give a number or a separator.
func parseCoordinates(words []string) (location client.Location, ok bool) {
	if len(words) < 2 || (len(words) > 2 && !unicode.IsLetter(rune(words[2][0]))) {
		return location, false
	}
	location = client.Location{Latitude: number(words[0]), Longitude: number(words[1])}
	return location, math.Abs(location.Latitude) <= 90 && math.Abs(location.Longitude) <= 180
}

func setDetail(location *client.Location, name, value string) (err error) {
	switch name {
	case "accuracy":
		location.Accuracy = number(value)
		if math.IsNaN(location.Accuracy) || location.Accuracy < 0 {
			return fmt.Errorf("accuracy: expected metres such as 12, got %q", value)
		}
	case "altitude":
		location.Altitude = number(value)
		location.HasAltitude = true
		if math.IsNaN(location.Altitude) {
			return fmt.Errorf("altitude: expected metres such as 35 or -4, got %q", value)
		}
	case "altitude-accuracy":
		location.AltitudeAccuracy = number(value)
		if math.IsNaN(location.AltitudeAccuracy) || location.AltitudeAccuracy < 0 {
			return fmt.Errorf("altitude-accuracy: expected metres such as 12, got %q", value)
		}
	case "time":
		location.Time, err = time.Parse(time.RFC3339, value)
		if err != nil {
			return fmt.Errorf("time: expected one such as 2030-01-02T15:04:05Z, got %q", value)
		}
	default:
		return fmt.Errorf("expected accuracy, altitude, altitude-accuracy or time after the longitude, got %q", name)
	}
	return nil
}

// number returns NaN for a word that is not a finite number.
func number(word string) float64 {
	n, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsInf(n, 0) {
		return math.NaN()
	}
	return n
}
