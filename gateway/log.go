package gateway

import (
	"io"
	"log/slog"

	"ucrigw/gateway/internal/config"
)

func newLogger(w io.Writer, asJSON bool, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	switch {
	case w == nil:
		return slog.New(slog.DiscardHandler)
	case asJSON:
		return slog.New(slog.NewJSONHandler(w, options))
	default:
		return slog.New(slog.NewTextHandler(w, options))
	}
}

func (g *Gateway) logWarnings(settings *config.Config) {
	for _, warning := range settings.Warnings {
		g.log.Warn("configuration", "warning", warning)
	}
	// A failing test stops nothing: it may be the test that is out of date.
	for _, n := range settings.Networks {
		for _, test := range n.Mapping.RunTests() {
			if test.Err != nil {
				g.log.Warn("a mapping fails one of its tests; `ucrigw check` shows how", "network", n.Name, "test", test.Name, "place", test.Position)
			}
		}
	}
}

// optional is an attribute that is left out if it is empty.
func optional(key, value string) slog.Attr {
	if value == "" {
		return slog.Attr{}
	}
	return slog.String(key, value)
}
