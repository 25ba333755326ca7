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

// Example returns a mapping that extends a preset, with its tests, as NAME.yaml
// in a folder that also holds the files which it names.
func Example(name string) (folder fs.FS, text string, found bool) {
	folder, _ = fs.Sub(exampleFiles, "examples") // The folder is embedded.
	raw, err := fs.ReadFile(folder, strings.ToLower(name)+".yaml")
	return folder, string(raw), err == nil
}
