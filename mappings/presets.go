package mappings

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed presets/*.yaml
var presetFiles embed.FS

//go:embed examples
var exampleFiles embed.FS

// Presets lists the names of the built-in rule sets, which a mapping takes with extends.
func Presets() []string {
	entries, _ := presetFiles.ReadDir("presets") // The folder is embedded.
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Preset returns the YAML text of a preset. Letter case does not count in its name.
func Preset(name string) (text string, found bool) {
	raw, err := presetFiles.ReadFile("presets/" + strings.ToLower(name) + ".yaml")
	return string(raw), err == nil
}

// presetPrefix and the name stand where an error would name a file.
const presetPrefix = "preset "

// Examples holds a mapping with tests for each preset, as NAME.yaml, and the files that those name.
func Examples() fs.FS {
	folder, _ := fs.Sub(exampleFiles, "examples") // The folder is embedded.
	return folder
}
