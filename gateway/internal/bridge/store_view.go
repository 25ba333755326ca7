package bridge

import (
	"context"

	"ucrigw/internal/intake"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// storeView is the store as the mappings of one batch see it. It shows the links that
// earlier messages of the batch are about to store. It cannot show their records, so it
// notes when two plans meet.
type storeView struct {
	ctx     context.Context
	session *ucrm.Session
	guesses guesser
	links   intake.PendingLinks[mappings.IncidentLink]

	used map[recordName]*input
	// current is the input that is being planned. overlaps says that it uses what an earlier one does.
	current  *input
	overlaps bool
}

func newStoreView(ctx context.Context, session *ucrm.Session) *storeView {
	v := &storeView{ctx: ctx, session: session}
	v.links.Stored = storedLinks{v}
	return v
}

// StoredLinks lets a mapping read a network's incident links.
func StoredLinks(ctx context.Context, session *ucrm.Session) mappings.Links {
	return storedLinks{newStoreView(ctx, session)}
}

// storedLinks are those that lie under a view's pending links.
type storedLinks struct{ *storeView }

func (l storedLinks) IncidentID(number string) (string, bool, error) {
	if l.guesses.noLink(number) {
		return "", false, nil
	}
	id, found, err := l.session.LinkedIncident(l.ctx, number)
	l.guesses.note(found)
	return id, found, err
}

func (l storedLinks) Number(incidentID string) (string, bool, error) {
	return l.session.LinkedNumber(l.ctx, incidentID)
}

// recordName has no key for a whole group.
type recordName struct{ group, key string }

func (v *storeView) use(group, key string) {
	name := recordName{group, key}
	if user, used := v.used[name]; used && user != v.current {
		v.overlaps = true
	}
	if v.used == nil {
		v.used = map[recordName]*input{}
	}
	v.used[name] = v.current
}

// useWrites adds the records that a plan writes without having read them.
func (v *storeView) useWrites(plan *mappings.Plan) {
	for _, step := range plan.Steps {
		for _, record := range step.Records {
			v.use(record.Group, record.Key)
		}
	}
	for _, record := range plan.Closing {
		v.use(record.Group, record.Key)
	}
}

func (v *storeView) Records(group string, keys []string) ([]mappings.Record, error) {
	for _, key := range keys {
		v.use(group, key)
	}
	if v.guesses.noRecords(group, keys) {
		return nil, nil
	}
	stored, err := v.session.InputRecords(v.ctx, group, keys)
	v.guesses.note(len(stored) > 0)
	return mappingRecords(stored, err)
}

func (v *storeView) Listed(group string) ([]mappings.Record, error) {
	v.use(group, "")
	// A list is mostly repeats, even if it is empty now.
	v.guesses.note(true)
	return mappingRecords(v.session.ListedInputRecords(v.ctx, group))
}

func (v *storeView) Known(envelope ucri.Envelope) (bool, error) {
	if v.guesses.noMessage(envelope.MessageID) {
		return false, nil
	}
	known, err := v.session.Known(v.ctx, envelope)
	v.guesses.note(known)
	return known, err
}

func (v *storeView) Expired(messageIDs []string) ([]string, error) {
	return v.session.ExpiredMessages(v.ctx, messageIDs)
}

func (v *storeView) supports(participant ucri.OID, message ucri.MessageType) bool {
	return v.session.Supports(v.ctx, participant, message)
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

func incidentLinks(links []mappings.IncidentLink) []ucrm.IncidentLink {
	stored := make([]ucrm.IncidentLink, len(links))
	for i, link := range links {
		stored[i] = ucrm.IncidentLink(link)
	}
	return stored
}
