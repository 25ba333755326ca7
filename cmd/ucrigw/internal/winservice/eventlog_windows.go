package winservice

import (
	"log/slog"
	"strings"

	"golang.org/x/sys/windows/svc/eventlog"
)

const (
	// eventID is one of those for which the Event Viewer shows the text as it is.
	eventID = 1
	// maxEventBytes stays below the 31,839 characters past which Windows drops an event.
	maxEventBytes = 30_000
)

// eventWriter makes an event of each line of the log.
type eventWriter struct{ events *eventlog.Log }

func (w eventWriter) Write(p []byte) (int, error) {
	line := strings.TrimSpace(string(p))
	if err := w.report(levelOf(line), line); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (w eventWriter) report(level slog.Level, text string) error {
	if len(text) > maxEventBytes {
		text = text[:maxEventBytes] + "…"
	}
	// Windows' strings end at the first zero.
	text = strings.ReplaceAll(text, "\x00", `\x00`)
	switch {
	case level >= slog.LevelError:
		return w.events.Error(eventID, text)
	case level >= slog.LevelWarn:
		return w.events.Warning(eventID, text)
	default:
		return w.events.Info(eventID, text)
	}
}
