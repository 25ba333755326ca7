package harness

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/internal/yamlfile"
)

// New makes an adapter for the network "test" from the YAML of its block.
func New(plugin adapters.Plugin, block string, logger *slog.Logger) (adapters.Adapter, error) {
	file, err := yamlfile.Parse("adapter", block)
	if err != nil {
		return nil, err
	}
	return plugin.New(adapters.Setup{Network: "test", Settings: settings{file}, Logger: logger})
}

type settings struct{ file *yamlfile.File }

func (s settings) Decode(target any) error { return s.file.Decode(s.file.Root, target) }

func (settings) Path(name string) string { return name }

func (s settings) Errorf(key, format string, args ...any) error {
	at, _ := yamlfile.Lookup(s.file.Root, key)
	return s.file.Errorf(at, "%v", fmt.Errorf(format, args...))
}

// CheckSettings makes an adapter of each block. Its error must hold each line
// of what the block maps to, or be nil where that is empty. It may never hold "hunter2".
func CheckSettings(t *testing.T, plugin adapters.Plugin, cases map[string]string) {
	t.Helper()
	for block, want := range cases {
		_, err := New(plugin, block, slog.New(slog.DiscardHandler))
		got := fmt.Sprint(err)
		right := (err == nil) == (want == "") && !strings.Contains(got, "hunter2")
		for line := range strings.SplitSeq(want, "\n") {
			right = right && strings.Contains(got, line)
		}
		if !right {
			t.Errorf("%s\ngives: %s\nwant:  %s", block, got, want)
		}
	}
}

// MustContain fails the test unless err holds want.
func MustContain(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error: %v\nwant one that holds: %s", err, want)
	}
}
