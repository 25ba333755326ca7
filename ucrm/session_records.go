package ucrm

import (
	"context"
	"time"

	"ucrigw/ucrm/internal/store"
)

// InputRecord is what a session remembers of its input, to tell an update from
// a repeat. It is written with a [Submission], in the same transaction, and only
// if nobody has changed it since it was read. So any number of nodes may decide
// on the same record at once, and one of them wins.
type InputRecord struct {
	// Group and Key name the record. Each is text of up to 255 bytes.
	Group, Key string
	// Revision counts the writes, and is 0 for a record that is not stored. A write
	// names the revision that it replaces, or a negative one to replace any.
	Revision int64
	// Listed records can be read without knowing their keys.
	Listed bool
	// Value must not be empty.
	Value []byte
	// Keep is for how long a write must be kept. Reads leave it zero.
	Keep time.Duration
}

// Absence is what a [Submission] takes not to be stored, in place of reading it
// first. If any of it is there, the result is a conflict.
type Absence struct {
	Records []RecordName
	// Numbers are incident numbers that have no link.
	Numbers    []string
	MessageIDs []string
}

// RecordName names an [InputRecord].
type RecordName struct{ Group, Key string }

func (a *Absence) stored() store.Absence {
	stored := store.Absence{Numbers: a.Numbers, MessageIDs: a.MessageIDs}
	for _, name := range a.Records {
		stored.Records = append(stored.Records, store.RecordName(name))
	}
	return stored
}

// InputRecords returns those of the keys' records that are stored, in any order.
func (s *Session) InputRecords(ctx context.Context, group string, keys []string) ([]InputRecord, error) {
	return publicRecords(s.ucrm.store.InputRecords(ctx, s.root, group, keys))
}

// ListedInputRecords returns the listed records of a group, in any order.
func (s *Session) ListedInputRecords(ctx context.Context, group string) ([]InputRecord, error) {
	return publicRecords(s.ucrm.store.ListedInputRecords(ctx, s.root, group))
}

// Expired returns those of the subtree's message ids whose latest attempt has expired.
func (s *Session) Expired(ctx context.Context, messageIDs []string) ([]string, error) {
	return s.ucrm.store.ExpiredMessages(ctx, s.root, messageIDs)
}

func publicRecords(stored []store.InputRecord, err error) ([]InputRecord, error) {
	records := make([]InputRecord, len(stored))
	for i, record := range stored {
		records[i] = InputRecord(record)
	}
	return records, err
}

func storedRecords(records []InputRecord) []store.InputRecord {
	stored := make([]store.InputRecord, len(records))
	for i, record := range records {
		stored[i] = store.InputRecord(record)
	}
	return stored
}
