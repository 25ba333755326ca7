package store

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/google/uuid"

	"ucrigw/ucrm/audit"
)

const (
	// maxLinkedIncidents bounds the incidents that a part of a number finds through their links.
	maxLinkedIncidents = 1000
	// maxSideSteps keeps a message that was sent again without end from filling the memory.
	maxSideSteps = 10_000
)

// Messages returns a page of the messages, and of the raw input that became dead letters.
// It reads the table from its end until the page is full, since an index for each filter would slow acceptance.
func (s *Store) Messages(ctx context.Context, filter *audit.MessageFilter) (page audit.MessagePage, err error) {
	term, err := s.termCondition(ctx, filter)
	if err != nil {
		return page, err
	}
	// One more than fits shows whether there is a next page.
	messages, err := s.findMessages(ctx, filter, term("messages"), filter.Limit+1)
	if err != nil {
		return page, err
	}
	rawInput, err := s.findRawInput(ctx, filter, term("trail"), filter.Limit+1)
	if err != nil {
		return page, err
	}
	for len(messages)+len(rawInput) > 0 {
		if len(page.Histories) == filter.Limit {
			page.Next = audit.Cursor{Message: resumeAt(messages), RawInput: resumeAt(rawInput)}
			break
		}
		newer := &messages
		if len(messages) == 0 || len(rawInput) > 0 && rawInput[0].steps[0].Time.After(messages[0].steps[0].Time) {
			newer = &rawInput
		}
		page.Histories, *newer = append(page.Histories, (*newer)[0].steps), (*newer)[1:]
	}
	return page, nil
}

// match is a row that a search has found.
type match struct {
	id    int64
	steps audit.History
}

// resumeAt returns the id below which the rows that are left lie.
func resumeAt(left []match) int64 {
	if len(left) == 0 {
		return 1
	}
	return left[0].id + 1
}

func (s *Store) findMessages(ctx context.Context, filter *audit.MessageFilter, term fragment, limit int) ([]match, error) {
	where := append(subjectConditions(filter, "accepted_at"), term)
	if filter.State == audit.Accepted {
		where = append(where, sqlOf("state = ?", string(waiting)))
	} else if filter.State != "" {
		where = append(where, sqlOf("state = ?", string(filter.State)))
	}
	where = append(where, sqlOf("id < ?", cmp.Or(filter.Before.Message, math.MaxInt64)))
	condition := join(" AND ", where...)
	var matches []match
	err := adHoc{s}.query(ctx, "SELECT "+historyColumns+", id FROM messages WHERE "+condition.text+" ORDER BY id DESC LIMIT ?", append(condition.args, limit),
		func(row scanner) error {
			var h history
			var id int64
			err := row.Scan(append(h.fields(), &id)...)
			matches = append(matches, match{id, h.steps()})
			return err
		})
	return matches, err
}

func (s *Store) findRawInput(ctx context.Context, filter *audit.MessageFilter, term fragment, limit int) ([]match, error) {
	if filter.State != "" && filter.State != audit.DeadLettered {
		return nil, nil
	}
	condition := join(" AND ", append(subjectConditions(filter, "at"), term,
		sqlOf("step = 'dead_letter' AND id < ?", cmp.Or(filter.Before.RawInput, math.MaxInt64)))...)
	return queryAll(ctx, adHoc{s}, func(m *match) []any {
		m.steps = make(audit.History, 1)
		return append(entryFields(&m.steps[0]), &m.id)
	}, "SELECT "+entryColumns+", id FROM trail WHERE "+condition.text+" ORDER BY id DESC LIMIT ?", append(condition.args, limit)...)
}

// termCondition returns what the filter's term demands of a table's rows.
func (s *Store) termCondition(ctx context.Context, filter *audit.MessageFilter) (func(table string) fragment, error) {
	term := filter.Term
	if uuid.Validate(term) == nil {
		return func(table string) fragment { return s.hasWholeTerm(table, term) }, nil
	}
	anyOf := []fragment{in("source", filter.TermParties), in("destination", filter.TermParties)}
	if term != "" {
		number := contains("number", term)
		linked, err := queryAll(ctx, adHoc{s}, single[string], "SELECT incident_id FROM links WHERE "+number.text+" LIMIT ?", append(number.args, maxLinkedIncidents)...)
		if err != nil {
			return nil, err
		}
		anyOf = append(anyOf, contains("reference", term), in("incident_id", linked))
	}
	return func(string) fragment { return join(" OR ", anyOf...) }, nil
}

// subjectConditions are those that apply to both messages and the trail.
func subjectConditions(filter *audit.MessageFilter, timeColumn string) (where []fragment) {
	if !filter.Since.IsZero() {
		where = append(where, sqlOf(timeColumn+" >= ?", micros(filter.Since)))
	}
	if !filter.Until.IsZero() {
		where = append(where, sqlOf(timeColumn+" < ?", micros(filter.Until)))
	}
	if len(filter.Sources) > 0 {
		where = append(where, in("source", filter.Sources))
	}
	if len(filter.Destinations) > 0 {
		where = append(where, in("destination", filter.Destinations))
	}
	if route := routeText(filter.Via); route != "" {
		where = append(where, sqlOf("(origin = ? OR route = ?)", route, route))
	}
	return where
}

// SideSteps returns the steps of some messages that are in no [audit.History], oldest first.
func (s *Store) SideSteps(ctx context.Context, messageIDs []string) ([]audit.Entry, error) {
	if len(messageIDs) == 0 {
		return nil, nil
	}
	ids := in("message_id", messageIDs)
	steps, err := queryAll(ctx, adHoc{s}, entryFields, "SELECT "+entryColumns+" FROM trail WHERE message_id <> '' AND "+ids.text+
		" AND step <> 'dead_letter' ORDER BY at DESC, id DESC LIMIT ?", append(ids.args, maxSideSteps)...)
	slices.Reverse(steps)
	return steps, err
}

// LastLogin returns an actor's latest login, failed or not, whose detail begins with detailPrefix.
func (s *Store) LastLogin(ctx context.Context, actor, detailPrefix string) (audit.Entry, bool, error) {
	return queryOne(ctx, s, entryFields, "SELECT "+entryColumns+` FROM trail WHERE step IN ('login', 'login_failed')
		AND actor = ? AND detail LIKE ? ORDER BY id DESC LIMIT 1`, actor, detailPrefix+"%")
}

// adHoc runs statements that were put together for one use. Unlike the store's
// other reads they are not kept prepared, and they stop when the caller leaves.
type adHoc struct{ store *Store }

func (a adHoc) query(ctx context.Context, statement string, args []any, each func(scanner) error) error {
	once := newStatements(a.store.engine.db, a.store.engine)
	defer once.close()
	if err := once.query(ctx, statement, args, each); err != nil {
		return a.store.noteDamage(fmt.Errorf("reading the store: %w", err))
	}
	return nil
}
