package starter

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"ucrigw/mappings"
)

var (
	// A preset shows its adapter block in its first comment.
	adapterComment = regexp.MustCompile(`(?m)^# adapter:\n(?:#  .*\n)+`)
	commentSign    = regexp.MustCompile(`(?m)^# `)

	networks   = regexp.MustCompile(`(?m)^networks:\n(?: .*\n)+`)
	secretFile = regexp.MustCompile(`secrets/[\w-]+`)
	folderKey  = regexp.MustCompile(`(?m)^ *(?:inbox|outbox): ([\w-]+)`)

	// exampleHead is an example without its first comment and its tests, which hold for its own addresses only.
	exampleHead = regexp.MustCompile(`(?s)\nversion: .*?\n(\n(?:#[^\n]*\n)*tests:|$)`)
	tableFile   = regexp.MustCompile(`[\w-]+\.csv`)
	sampleFile  = regexp.MustCompile(`samples/[\w.-]+`)
)

// PresetFiles returns the configuration and the mapping for a preset, and the files that they name.
func PresetFiles(name string) ([]File, error) {
	preset, _ := mappings.Preset(name)
	examples := mappings.Examples()
	raw, _ := fs.ReadFile(examples, strings.ToLower(name)+".yaml") // Without one, no head is found.
	example := string(raw)
	adapter, head := adapterComment.FindString(preset), exampleHead.FindStringSubmatch("\n"+example)
	if adapter == "" || head == nil {
		return nil, fmt.Errorf("the preset %s has no example to start from; run init without --from, and write extends: %[1]s in the mapping", name)
	}

	network := fmt.Sprintf("networks:\n  - name: %s\n    mapping: %s\n%s", name, MappingFile, commentSign.ReplaceAllLiteralString(adapter, "    "))
	config := networks.ReplaceAllLiteralString(configuration, network)
	about, _, _ := strings.Cut(preset, "#\n")
	mapping := fmt.Sprintf("%s#\n# Replace the addresses and OIDs with your own. The rules are built in: `ucrigw presets %s` prints them.\n"+
		"# Rules and tables that you add here come before them.%s", about, name, strings.TrimSuffix(head[0], head[1]))

	files := []File{
		{ConfigFile, "the configuration", public, []byte(config)},
		{MappingFile, "the network's addresses; its rules are those of the preset " + name, public, []byte(mapping)},
	}
	for _, copies := range []struct {
		paths   []string
		purpose string
	}{
		{tableFile.FindAllString(mapping, -1), "a table of the mapping"},
		{sampleFile.FindAllString(example, 1), "a payload with invented values, to try with ucrigw map"},
	} {
		for _, path := range copies.paths {
			content, err := fs.ReadFile(examples, path)
			if err != nil {
				return nil, err
			}
			files = append(files, File{path, copies.purpose, public, content})
		}
	}
	for _, path := range secretFile.FindAllString(network, -1) {
		files = append(files, File{path, "a random secret; both sides must have the same", private, []byte(rand.Text() + "\n")})
	}
	for _, folder := range folderKey.FindAllStringSubmatch(network, -1) {
		files = append(files, File{folder[1], "a folder for the network's files", fs.ModeDir | 0o750, nil})
	}
	return files, nil
}
