package store

import (
	"context"

	"ucrigw/ucrm/ucri"
)

// InboxSize estimates what Inbox would return, without reading a payload: the
// bytes in all, which are 0 if nothing waits, and at least those of the first message.
func (s *Store) InboxSize(ctx context.Context, clients []ucri.OID, window Window) (first, total int, err error) {
	for _, client := range clients {
		sizes, err := queryAll(ctx, s, single[int], `SELECT size FROM messages
			WHERE state = 'waiting' AND route = 'client' AND destination = ? ORDER BY sequence LIMIT ?`, string(client), window.Messages)
		if err != nil {
			return 0, 0, err
		}
		for i, size := range sizes {
			if total += max(size, 1); i == 0 {
				first = max(first, size, 1)
			}
		}
	}
	return first, max(first, min(total, window.Bytes)), nil
}
