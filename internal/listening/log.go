package listening

import (
	"log"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/time/rate"
)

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
