package gateway

import (
	"io"
	"log"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/time/rate"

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

// connectionLog takes net/http's complaints. A failed handshake helps to find a
// wrong certificate, but anyone can cause thousands, so most are only debug lines.
type connectionLog struct {
	log  *slog.Logger
	loud rate.Sometimes
}

func newConnectionLog(logger *slog.Logger) *log.Logger {
	return log.New(&connectionLog{log: logger, loud: rate.Sometimes{First: 10, Interval: 10 * time.Second}}, "", 0)
}

func (c *connectionLog) Write(line []byte) (int, error) {
	text, write := strings.TrimSpace(strings.TrimPrefix(string(line), "http: ")), c.log.Debug
	// A load balancer's probe just connects and hangs up.
	if !strings.HasSuffix(text, ": EOF") {
		c.loud.Do(func() { write = c.log.Warn })
	}
	write("a connection failed", "error", text)
	return len(line), nil
}
