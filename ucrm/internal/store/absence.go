package store

import (
	"slices"
	"strings"

	"ucrigw/ucrm/ucri"
)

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

// requestAbsence puts the keys into tx.absent by the next wait, if none of them has
// a row. A few share a query, which costs little more than one for a single key.
func (tx *transaction) requestAbsence(keys ...rowKey) {
	const keysAtOnce = 4
	for some := range slices.Chunk(keys, keysAtOnce) {
		probes, args := make([]string, len(some)), make([]any, 0, 2*keysAtOnce)
		for i, key := range some {
			probe, own := key.probe()
			probes[i], args, tx.absent[key] = probe, append(args, own...), true
		}
		tx.add(request{statement: strings.Join(probes, " UNION ALL "), args: args, each: func(scanner) error {
			for _, key := range some {
				delete(tx.absent, key)
			}
			return nil
		}})
	}
}

// allAbsent reports whether none of the keys has a row.
func (tx *transaction) allAbsent(keys []rowKey) bool {
	mayExist := func(key rowKey) bool { return !tx.absent[key] }
	if !slices.ContainsFunc(keys, mayExist) {
		return true
	}
	tx.requestAbsence(keys...)
	tx.wait()
	return !slices.ContainsFunc(keys, mayExist)
}
