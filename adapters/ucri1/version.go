package ucri1

import (
	"regexp"
	"slices"
)

// appendicesFor10 is a member of an incident that only the mapping and the adapter
// know. It holds appendices that replace those of the same key for a station of version 1.0.
const appendicesFor10 = "appendicesForVersion10"

var version11OrLater = regexp.MustCompile(`^\D*(1\.[1-9]|[2-9])`)

// isVersion11OrLater reads a station's home. One that names no version counts as 1.0,
// since text that is said twice does less harm than text that is not shown.
func isVersion11OrLater(home []byte) bool {
	fields, _, _ := readObject(home)
	return version11OrLater.MatchString(objectOf(fields.get("version")).text("ucriVersion"))
}

// adaptToVersion applies the body's appendices for version 1.0 if the station needs them, and removes them.
func (c *client) adaptToVersion(body object) {
	replacements := listOf(body[appendicesFor10])
	delete(body, appendicesFor10)
	if len(replacements) == 0 || c.knows11.Load() {
		return
	}
	appendices := slices.DeleteFunc(listOf(body["appendices"]), func(entry any) bool {
		return slices.ContainsFunc(replacements, func(other any) bool { return objectOf(other).text("key") == objectOf(entry).text("key") })
	})
	body["appendices"] = append(appendices, replacements...)
}
