package folder

import (
	"context"
	"fmt"
	"maps"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/checkpoint"
)

// storedFiles remembers the files that are stored but still in the inbox, so that
// one which cannot be removed does not come again, on this node or another.
type storedFiles struct {
	gateway adapters.Gateway
	key     string
	// positions is by the digest of the path, since a name need not be text. It is nil until loaded.
	positions map[string]string
	changed   bool
}

func pathKey(path string) string { return digestOf([]byte(path))[:16] }

func (s *storedFiles) load(ctx context.Context) error {
	if s.positions != nil {
		return nil
	}
	saved, err := checkpoint.Load[map[string]string](ctx, s.gateway, s.key)
	if err != nil {
		return fmt.Errorf("reading from the store which files are taken: %w", err)
	}
	s.positions = map[string]string{}
	maps.Copy(s.positions, saved)
	return nil
}

func (s *storedFiles) has(path, position string) bool { return s.positions[pathKey(path)] == position }

func (s *storedFiles) add(path, position string) {
	s.positions[pathKey(path)], s.changed = position, true
}

func (s *storedFiles) remove(path string) {
	delete(s.positions, pathKey(path))
	s.changed = true
}

// keepOnly forgets the files that have left the inbox.
func (s *storedFiles) keepOnly(entries []entry) {
	if len(s.positions) == 0 {
		return
	}
	present := make(map[string]bool, len(entries))
	for _, e := range entries {
		present[pathKey(e.path)] = true
	}
	before := len(s.positions)
	maps.DeleteFunc(s.positions, func(key, _ string) bool { return !present[key] })
	s.changed = s.changed || len(s.positions) != before
}

func (s *storedFiles) save(ctx context.Context) error {
	if !s.changed {
		return nil
	}
	if err := checkpoint.Save(ctx, s.gateway, s.key, s.positions, 0); err != nil {
		return fmt.Errorf("noting in the store which files are taken: %w", err)
	}
	s.changed = false
	return nil
}
