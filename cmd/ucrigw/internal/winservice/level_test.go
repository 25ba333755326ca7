package winservice

import (
	"log/slog"
	"strings"
	"testing"
)

func TestTheLevelIsReadFromBothFormatsAndNeverFromTheText(t *testing.T) {
	var line strings.Builder
	options := &slog.HandlerOptions{Level: slog.LevelDebug}
	for _, handler := range []slog.Handler{slog.NewTextHandler(&line, options), slog.NewJSONHandler(&line, options)} {
		for _, level := range []slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError} {
			line.Reset()
			slog.New(handler).Log(t.Context(), level, "a peer says level=ERROR", "level", "WARN")
			if got := levelOf(line.String()); got != level {
				t.Errorf("got %v for %s", got, line.String())
			}
		}
	}
	if got := levelOf("some text with level=ERROR"); got != slog.LevelInfo {
		t.Errorf("got %v for a line without a level", got)
	}
}
