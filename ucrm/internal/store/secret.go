package store

import "context"

// Secret returns the value kept under name, calling generate if there is none
// yet. Nodes that race all get the same value.
func (s *Store) Secret(ctx context.Context, name string, generate func() ([]byte, error)) ([]byte, error) {
	const selectSecret = "SELECT value FROM secrets WHERE name = ?"
	value, found, err := queryOne(ctx, s, single[[]byte], selectSecret, name)
	if found || err != nil {
		return value, err
	}
	fresh, err := generate()
	if err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx *transaction) error {
		tx.exec("INSERT INTO secrets (name, value) VALUES (?, ?) ON CONFLICT (name) DO NOTHING", name, fresh)
		value, _ = txQueryOne(tx, single[[]byte], selectSecret, name)
		return nil
	})
	return value, err
}
