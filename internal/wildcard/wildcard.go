// Package wildcard matches one level of a path or mailbox name, alike for mappings and adapters.
package wildcard

import (
	"path"
	"strings"
)

// Match reports whether name fits pattern, in which * stands for any characters
// and ? for one. A lone + fits every name. Letter case does not count.
func Match(pattern, name string) bool {
	if pattern == "+" || pattern == name {
		return true
	}
	// Only * and ? are special, so the pattern is never malformed.
	escaped := strings.ReplaceAll(strings.ReplaceAll(pattern, `\`, `\\`), "[", `\[`)
	matched, _ := path.Match(strings.ToLower(escaped), strings.ToLower(name))
	return matched
}
