package store

import "ucrigw/ucrm/ucri"

// Absence is what a submission takes not to be stored, without having looked.
type Absence struct {
	Records []RecordName
	// Numbers have no link.
	Numbers    []string
	MessageIDs []string
}

// RecordName names an [InputRecord] of a subtree.
type RecordName struct{ Group, Key string }

// The keys of transaction.absent, one type for each table.
type (
	messageKey string
	linkKey    struct {
		subtree ucri.OID
		number  string
	}
	recordKey struct {
		subtree ucri.OID
		RecordName
	}
)

// rowKey selects rows of a table.
type rowKey interface {
	// probe returns a query that has a row if the key has.
	probe() (statement string, args []any)
}

func (k messageKey) probe() (string, []any) {
	return "SELECT 1 FROM messages WHERE message_id = ?", []any{string(k)}
}

func (k linkKey) probe() (string, []any) {
	return "SELECT 1 FROM links WHERE number = ? AND subtree = ?", []any{k.number, string(k.subtree)}
}

func (k recordKey) probe() (string, []any) {
	return "SELECT 1 FROM input_records WHERE subtree = ? AND grouping_key = ? AND record_key = ?", []any{string(k.subtree), k.Group, k.Key}
}

func (a *Absence) keys(subtree ucri.OID) []rowKey {
	keys := make([]rowKey, 0, len(a.Records)+len(a.Numbers)+len(a.MessageIDs))
	for _, name := range a.Records {
		keys = append(keys, recordKey{subtree, name})
	}
	for _, number := range a.Numbers {
		keys = append(keys, linkKey{subtree, number})
	}
	for _, id := range a.MessageIDs {
		keys = append(keys, messageKey(id))
	}
	return keys
}

// requestAbsence finds out, by the next wait, which of the keys belong into tx.absent.
func (tx *transaction) requestAbsence(keys ...rowKey) {
	for _, key := range keys {
		if tx.absent[key] {
			continue
		}
		tx.absent[key] = true
		statement, args := key.probe()
		tx.add(request{statement: statement, args: args, each: func(scanner) error {
			delete(tx.absent, key)
			return nil
		}})
	}
}

// allAbsent reports whether none of the keys has a row.
func (tx *transaction) allAbsent(keys []rowKey) bool {
	for _, key := range keys {
		if !tx.absent[key] {
			tx.requestAbsence(key)
			if tx.wait(); !tx.absent[key] {
				return false
			}
		}
	}
	return true
}
