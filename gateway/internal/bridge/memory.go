package bridge

import (
	"context"

	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// batchMemory shows a plan the stored records. It cannot show those that earlier
// plans of the batch are about to store, so it notes when two plans meet.
type batchMemory struct {
	ctx     context.Context
	session *ucrm.Session
	guesses *guesser

	used map[recordName]*input
	// current is the input that is being planned. overlaps says that it uses what an earlier one does.
	current  *input
	overlaps bool
}

// recordName has no key for a whole group.
type recordName struct{ group, key string }

func (m *batchMemory) use(group, key string) {
	name := recordName{group, key}
	if user, used := m.used[name]; used && user != m.current {
		m.overlaps = true
	}
	if m.used == nil {
		m.used = map[recordName]*input{}
	}
	m.used[name] = m.current
}

// useWrites adds the records that a plan writes without having read them.
func (m *batchMemory) useWrites(plan *mappings.Plan) {
	for _, step := range plan.Steps {
		for _, record := range step.Records {
			m.use(record.Group, record.Key)
		}
	}
	for _, record := range plan.Closing {
		m.use(record.Group, record.Key)
	}
}

func (m *batchMemory) Records(group string, keys []string) ([]mappings.Record, error) {
	for _, key := range keys {
		m.use(group, key)
	}
	if m.guesses.noRecords(group, keys) {
		return nil, nil
	}
	stored, err := m.session.InputRecords(m.ctx, group, keys)
	m.guesses.note(len(stored) > 0)
	return mappingRecords(stored, err)
}

func (m *batchMemory) Listed(group string) ([]mappings.Record, error) {
	m.use(group, "")
	// A list is mostly repeats, even if it is empty now.
	m.guesses.note(true)
	return mappingRecords(m.session.ListedInputRecords(m.ctx, group))
}

func (m *batchMemory) Known(envelope ucri.Envelope) (bool, error) {
	if m.guesses.noMessage(envelope.MessageID) {
		return false, nil
	}
	known, err := m.session.Known(m.ctx, envelope)
	m.guesses.note(known)
	return known, err
}

func (m *batchMemory) Expired(messageIDs []string) ([]string, error) {
	return m.session.Expired(m.ctx, messageIDs)
}

func (m *batchMemory) supports(participant ucri.OID, message ucri.MessageType) bool {
	return m.session.Supports(m.ctx, participant, message)
}

func mappingRecords(stored []ucrm.InputRecord, err error) ([]mappings.Record, error) {
	records := make([]mappings.Record, len(stored))
	for i, record := range stored {
		records[i] = mappings.Record(record)
	}
	return records, err
}

func inputRecords(records []mappings.Record) []ucrm.InputRecord {
	stored := make([]ucrm.InputRecord, len(records))
	for i, record := range records {
		stored[i] = ucrm.InputRecord(record)
	}
	return stored
}
