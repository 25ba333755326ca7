package folder

import (
	"errors"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"ucrigw/internal/display"
	"ucrigw/internal/wildcard"
)

const (
	// maxStemBytes leaves room for a suffix and an extension in the 255 bytes of a name.
	maxStemBytes      = 200
	maxExtensionBytes = 16

	temporaryPrefix = ".ucrigw-"
	temporarySuffix = ".tmp"
)

func temporaryName(id string) string { return temporaryPrefix + id + temporarySuffix }

// topicOf returns a file's name as a person would type it. Old shares write
// umlauts in Windows-1252, and macOS as a letter and two dots.
func topicOf(name string) string {
	if !utf8.ValidString(name) {
		name, _ = charmap.Windows1252.NewDecoder().String(name) // Every byte has a meaning.
	}
	return norm.NFC.String(name)
}

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return wildcard.Match(pattern, name) })
}

// isHidden reports whether a name is that of a system's own file, or of a lock file.
func isHidden(name string) bool {
	return matchesAny([]string{".*", "~*", "Thumbs.db", "desktop.ini", "lost+found", "$RECYCLE.BIN", "System Volume Information"}, name)
}

// isTemporary reports whether a name is one that writers give to a file until it is complete.
func isTemporary(name string) bool {
	return matchesAny([]string{"*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.swp", "*.lock", "*.lck", "*~"}, name)
}

// filters are a mapping's inbound topics, each as its levels.
type filters [][]string

func parseFilters(topics []string) (f filters) {
	for _, topic := range topics {
		f = append(f, strings.Split(topic, "/"))
	}
	return f
}

// below returns the filters for what is in a subfolder. A # does not lead into
// one, so that a folder of old files or templates starts no dispatch.
func (f filters) below(subfolder string) (rest filters) {
	for _, levels := range f {
		if len(levels) > 1 && wildcard.Match(levels[0], subfolder) {
			rest = append(rest, levels[1:])
		}
	}
	return rest
}

// take reports whether a rule is for the file. A temporary name needs a rule that spells out its extension.
func (f filters) take(name string) bool {
	return slices.ContainsFunc(f, func(levels []string) bool {
		if len(levels) > 1 || isTemporary(name) && !isTemporary(levels[0]) {
			return false
		}
		return levels[0] == "#" || wildcard.Match(levels[0], name)
	})
}

// checkTopic refuses an outbound topic that could leave the outbox.
func checkTopic(topic string) error {
	for level := range strings.SplitSeq(topic, "/") {
		if strings.Trim(level, ". ") == "" || strings.Contains(level, `\`) || !display.IsPlain(level) {
			return errors.New(`the topic is no name of a file in the outbox; write it without .., \, control characters or a / at its start or end`)
		}
	}
	return nil
}

// portableName makes a level of a topic a name that is visible, and valid on Windows too.
func portableName(name string) string {
	name = strings.Map(func(r rune) rune {
		if strings.ContainsRune(`<>:"|?*`, r) {
			return '_'
		}
		return r
	}, strings.TrimRight(name, ". "))
	device, _, _ := strings.Cut(name, ".")
	if device == "" || matchesAny([]string{"con", "prn", "aux", "nul"}, device) || isNumberedDevice(device) {
		name = "_" + name
	}
	return withSuffix(name, "")
}

func isNumberedDevice(name string) bool {
	return matchesAny([]string{"com?", "lpt?"}, name) && name[len(name)-1] >= '0' && name[len(name)-1] <= '9'
}

// withSuffix puts suffix before the extension, and cuts a name that would be too long.
func withSuffix(name, suffix string) string {
	extension := path.Ext(name)
	if len(extension) > maxExtensionBytes {
		extension = ""
	}
	stem := strings.TrimSuffix(name, extension)
	if len(stem) > maxStemBytes {
		stem = strings.ToValidUTF8(stem[:maxStemBytes], "")
	}
	return stem + suffix + extension
}
