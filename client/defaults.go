package client

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// fillDefaults also copies what the app might change later. The defaults that concern SIP alone are sipcall's.
func (cfg *Config) fillDefaults() {
	cfg.Groups = slices.Clone(cfg.Groups)
	cfg.MaxCalls = cmp.Or(cfg.MaxCalls, 16)
	cfg.Control.MaxPriority = cmp.Or(cfg.Control.MaxPriority, 5)

	cfg.Documents.GroupXCAPRoot = cmp.Or(cfg.Documents.GroupXCAPRoot, cfg.Documents.XCAPRoot)
	cfg.Documents.PSI = cmp.Or(cfg.Documents.PSI, cfg.PSI)
	if index := cfg.Documents.ProfileIndex; index != nil {
		cfg.Documents.ProfileIndex = new(*index)
	}

	cfg.Security.GroupKeys = maps.Clone(cfg.Security.GroupKeys)

	cfg.ResourcePriority.Normal = cmp.Or(cfg.ResourcePriority.Normal, "mcpttp.0")
	cfg.ResourcePriority.ImminentPeril = cmp.Or(cfg.ResourcePriority.ImminentPeril, "mcpttp.14")
	cfg.ResourcePriority.Emergency = cmp.Or(cfg.ResourcePriority.Emergency, "mcpttp.15")

	if len(cfg.Media.Video) == 0 {
		cfg.Media.Video = defaultVideo()
	}
	if cfg.Media.NoAudio {
		cfg.Media.Audio = nil
	} else if len(cfg.Media.Audio) == 0 {
		cfg.Media.Audio = defaultAudio()
	}
	if cfg.Logger == nil {
		cfg.Logger = slog.New(slog.DiscardHandler)
	}
	if cfg.Network == nil {
		listen, _ := parseListen(cfg.Listen) // checked by New
		cfg.Network = network.NewSystem(listen.Addr())
	}
}
