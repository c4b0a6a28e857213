package clip

import _ "embed" // for go:embed

//go:generate -command scene ffmpeg -v error -y -filter_complex_script
//go:generate scene aerial.filter -c:v libx264 -profile:v baseline -pix_fmt yuv420p -preset veryslow -crf 32 -refs 1 -g 15 -sc_threshold 0 -threads 1 -bsf:v filter_units=remove_types=6 -f h264 aerial.h264
//go:generate scene street.filter -c:v libx264 -profile:v baseline -pix_fmt yuv420p -preset veryslow -crf 28 -refs 1 -g 15 -sc_threshold 0 -threads 1 -bsf:v filter_units=remove_types=6 -f h264 street.h264
//go:generate scene thermal.filter -c:v libx264 -profile:v baseline -pix_fmt yuv420p -preset veryslow -crf 25 -refs 1 -g 15 -sc_threshold 0 -threads 1 -bsf:v filter_units=remove_types=6 -f h264 thermal.h264

// Drawn scenes that are easy to tell apart on a wall of cameras. Each is a loop of 4 seconds at 15 frames
// a second, encoded as [H264] is.
var (
	//go:embed aerial.h264
	aerial string
	//go:embed street.h264
	street string
	//go:embed thermal.h264
	thermal string
)

// Aerial returns a copy of a scene of smoke over a town.
func Aerial() []byte { return []byte(aerial) }

// Street returns a copy of a scene of a drive at night.
func Street() []byte { return []byte(street) }

// Thermal returns a copy of a scene of a burning corridor in false colours.
func Thermal() []byte { return []byte(thermal) }
