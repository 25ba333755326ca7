package ucrm

import (
	"context"
	"time"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// IncidentLink ties the number by which a subtree knows an incident to its sharedIncidentId.
type IncidentLink struct {
	Number     string
	IncidentID string
}

// Link is the former name of [IncidentLink].
//
// Deprecated: Use [IncidentLink].
type Link = IncidentLink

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

// Absence is a condition of a [Submission]: it is stored only if nothing that is named
// here is in the store, and else its [Result] is a conflict. A caller that expects new
// input can state it in place of looking each thing up. The zero value always holds.
type Absence struct {
	Records []RecordName
	// Numbers are those of incident links.
	Numbers []string
	// MessageIDs are those of messages in the audit trail, from any source.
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

// ExpiredMessages returns those of the subtree's message ids whose latest attempt has expired.
func (s *Session) ExpiredMessages(ctx context.Context, messageIDs []string) ([]string, error) {
	return s.ucrm.store.ExpiredMessages(ctx, s.root, messageIDs)
}

// Known reports whether the audit trail has a message with this id, source and destination.
func (s *Session) Known(ctx context.Context, envelope ucri.Envelope) (bool, error) {
	if len(envelope.Destinations) == 0 {
		return false, nil
	}
	return s.ucrm.store.Known(ctx, envelope.MessageID, store.Lane{Source: envelope.Source, Destination: envelope.Destinations[0]})
}

// LinkedIncident returns the sharedIncidentId that a number is linked to.
func (s *Session) LinkedIncident(ctx context.Context, number string) (incidentID string, found bool, err error) {
	return s.ucrm.store.LinkedIncident(ctx, s.root, number)
}

// LinkedNumber returns the number that was last linked to a sharedIncidentId.
func (s *Session) LinkedNumber(ctx context.Context, incidentID string) (number string, found bool, err error) {
	return s.ucrm.store.LinkedNumber(ctx, s.root, incidentID)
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

func (s *Session) storedLinks(links []IncidentLink) ([]store.Link, error) {
	stored := make([]store.Link, len(links))
	for i, link := range links {
		if max(len(link.Number), len(link.IncidentID)) > store.MaxKeyBytes {
			return nil, ucri.Errorf(ucri.CodeInvalidClientRequest, "an incident number is longer than the limit of %d bytes", store.MaxKeyBytes)
		}
		stored[i] = store.Link{Subtree: s.root, Number: link.Number, IncidentID: link.IncidentID}
	}
	return stored, nil
}
