package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// ErrRecordChanged refuses a submission that was decided on an outdated [InputRecord], or a wrong [Absence].
var ErrRecordChanged = errors.New("a record has changed since it was read")

// InputRecord is what a subtree remembers of its input, such as the latest
// version of an incident. The store does not read its value.
type InputRecord struct {
	Group, Key string
	// Revision counts the writes, and is 0 for a record that is not stored. A write
	// names the revision that it replaces, or a negative one to replace any.
	Revision int64
	// Listed records can be read without knowing their keys.
	Listed bool
	Value  []byte
	// Keep is for how long a write must be kept. Reads leave it zero.
	Keep time.Duration
}

const selectInputRecords = "SELECT grouping_key, record_key, revision, listed, value FROM input_records WHERE subtree = ? AND grouping_key = ? AND "

func inputRecordFields(r *InputRecord) []any {
	return []any{&r.Group, &r.Key, &r.Revision, &r.Listed, &r.Value}
}

// InputRecords returns those of the keys' records that are stored.
func (s *Store) InputRecords(ctx context.Context, subtree ucri.OID, group string, keys []string) ([]InputRecord, error) {
	return queryByKeys(keys, func(placeholders string, keys []any) ([]InputRecord, error) {
		return queryAll(ctx, s, inputRecordFields, selectInputRecords+"record_key IN "+placeholders, append([]any{string(subtree), group}, keys...)...)
	})
}

// ListedInputRecords returns the listed records of a group.
func (s *Store) ListedInputRecords(ctx context.Context, subtree ucri.OID, group string) ([]InputRecord, error) {
	return queryAll(ctx, s, inputRecordFields, selectInputRecords+"listed = 1", string(subtree), group)
}

// ExpiredMessages returns those of a subtree's message ids whose latest attempt has expired.
func (s *Store) ExpiredMessages(ctx context.Context, subtree ucri.OID, messageIDs []string) ([]string, error) {
	origin := routeText(audit.Route{Kind: audit.Subtree, OID: subtree})
	return queryByKeys(messageIDs, func(placeholders string, ids []any) ([]string, error) {
		return queryAll(ctx, s, single[string], "SELECT message_id FROM messages WHERE message_id IN "+placeholders+` AND origin = ? AND state = ?
			AND NOT EXISTS (SELECT 1 FROM messages later WHERE later.message_id = messages.message_id AND later.id > messages.id)`,
			append(ids, origin, string(audit.Expired))...)
	})
}

// queryByKeys runs a query for one part of the keys after another.
func queryByKeys[T any](keys []string, query func(placeholders string, keys []any) ([]T, error)) ([]T, error) {
	var rows []T
	for placeholders, some := range keyLists(keys) {
		found, err := query(placeholders, some)
		if err != nil {
			return nil, err
		}
		rows = append(rows, found...)
	}
	return rows, nil
}

// recordsUnchanged reports whether each record is still at the revision that it names.
func (tx *transaction) recordsUnchanged(subtree ucri.OID, records []InputRecord) bool {
	return !slices.ContainsFunc(records, func(r InputRecord) bool {
		if r.Revision < 0 {
			return false
		}
		if tx.absent[recordKey{subtree, RecordName{r.Group, r.Key}}] {
			return r.Revision != 0
		}
		stored, _ := txQueryOne(tx, single[int64], "SELECT revision FROM input_records WHERE subtree = ? AND grouping_key = ? AND record_key = ?",
			string(subtree), r.Group, r.Key)
		return stored != r.Revision
	})
}

func (tx *transaction) writeRecords(subtree ucri.OID, records []InputRecord) {
	for _, r := range records {
		delete(tx.absent, recordKey{subtree, RecordName{r.Group, r.Key}})
		var listed int64
		if r.Listed {
			listed = 1
		}
		tx.exec(`INSERT INTO input_records (subtree, grouping_key, record_key, revision, listed, value, expires_at) VALUES (?, ?, ?, 1, ?, ?, ?)
			ON CONFLICT (subtree, grouping_key, record_key) DO UPDATE
			SET revision = input_records.revision + 1, listed = excluded.listed, value = excluded.value, expires_at = excluded.expires_at`,
			string(subtree), r.Group, r.Key, listed, r.Value, micros(tx.now.Add(r.Keep)))
	}
}
