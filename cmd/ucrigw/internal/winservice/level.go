// Package winservice registers this program as a Windows service, and runs it as one.
package winservice

import (
	"log/slog"
	"regexp"
)

// levelField follows the time in a line of slog, as text or as JSON.
var levelField = regexp.MustCompile(`^(?:time=\S+ level=|\{"time":"[^"]*","level":")([A-Z]+)`)

// levelOf returns the level of a line of the log, or Info if it names none.
func levelOf(line string) slog.Level {
	var level slog.Level
	if match := levelField.FindStringSubmatch(line); match == nil || level.UnmarshalText([]byte(match[1])) != nil {
		return slog.LevelInfo
	}
	return level
}
