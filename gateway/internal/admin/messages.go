package admin

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

// defaultLimit is how many messages a list or a trace has unless the request says otherwise.
const defaultLimit = 100

// Messages returns a page of the list of messages.
func (s *Service) Messages(ctx context.Context, filter audit.MessageFilter) (adminapi.MessagePage, error) {
	d, err := s.describer(ctx)
	if err != nil {
		return adminapi.MessagePage{}, err
	}
	found, err := s.router.Messages(ctx, filter)
	return adminapi.MessagePage{Messages: d.messages(found.Histories), Next: cursorText(found.Next)}, err
}

func (d *describer) messages(histories []audit.History) []adminapi.Message {
	messages := make([]adminapi.Message, len(histories))
	for i, history := range histories {
		timeline := adminapi.Timeline{Subject: d.subject(&history[0].Subject), Steps: d.steps(history)}
		last := timeline.Steps[len(history)-1]
		m := adminapi.Message{
			Time: history[0].Time, State: timeline.Latest().Step, Subject: timeline.Subject,
			ReceiptStatus: timeline.ReceiptStatus(), DeadLetterID: last.DeadLetterID, Cause: last.Cause, Detail: last.Detail,
		}
		switch m.State {
		case audit.Accepted:
			m.State = adminapi.Waiting
		case audit.Delivered, audit.Expired, audit.DeadLettered:
			m.EndedAt = last.Time
		}
		messages[i] = m
	}
	return messages
}

func (d *describer) steps(entries []audit.Entry) []adminapi.Step {
	steps := make([]adminapi.Step, len(entries))
	for i, e := range entries {
		steps[i] = adminapi.Step{
			Time: e.Time, Step: e.Step, Subject: d.subject(&e.Subject),
			Rule: e.Rule, Actor: e.Actor, DeadLetterID: e.DeadLetterID, Detail: e.Detail,
		}
		switch e.Step {
		case audit.Retried, audit.Expired, audit.DeadLettered:
			steps[i].Cause = adminapi.CauseOf(e.Detail)
		case audit.Accepted, audit.Delivered:
			if e.Detail != "" && adminapi.CauseOf(e.Detail) == adminapi.Salvaged {
				steps[i].Cause = adminapi.Salvaged
			}
		}
	}
	return steps
}

// Steps returns all steps of a page of messages, oldest first, and where the next page starts.
func (s *Service) Steps(ctx context.Context, filter audit.MessageFilter) (steps []adminapi.Step, next string, err error) {
	found, err := s.router.Messages(ctx, filter)
	if err != nil {
		return nil, "", err
	}
	var ids []string
	var own []audit.Entry
	for _, history := range slices.Backward(found.Histories) {
		ids, own = append(ids, history[0].MessageID), append(own, history...)
	}
	side, err := s.router.SideSteps(ctx, ids)
	if err != nil {
		return nil, "", err
	}
	// Within one transaction, a replay comes before what it causes.
	entries := slices.Concat(side, own)
	slices.SortStableFunc(entries, func(a, b audit.Entry) int { return a.Time.Compare(b.Time) })
	d, err := s.describer(ctx)
	return d.steps(entries), cursorText(found.Next), err
}

// Trace returns the steps of the latest limit messages that match term, oldest
// first. An empty term matches all, and also the steps of people. One that
// is no whole id or number is taken for a part of a number or a name.
func (s *Service) Trace(ctx context.Context, term string, limit int) ([]adminapi.Step, error) {
	if !utf8.ValidString(term) || strings.ContainsRune(term, 0) {
		return nil, adminapi.Errorf(adminapi.BadRequest, "the search term is not text; give a message id, an incident's UUID or a legacy number")
	}
	term = strings.TrimSpace(term)
	entries, err := s.router.Trace(ctx, term, limit)
	if err != nil {
		return nil, err
	}
	if len(entries) > 0 || term == "" {
		d, err := s.describer(ctx)
		return d.steps(entries), err
	}
	filter, err := s.MessageFilter(ctx, url.Values{"q": {term}}, limit)
	if err != nil {
		return nil, err
	}
	steps, _, err := s.Steps(ctx, filter)
	return steps, err
}

func (a *api) trace(w http.ResponseWriter, r *http.Request, _ string) error {
	limit, err := positiveInt("limit", r.FormValue("limit"), adminapi.MaxTraceLimit)
	if err != nil {
		return err
	}
	steps, err := a.service.Trace(r.Context(), r.FormValue("q"), cmp.Or(int(limit), defaultLimit))
	return answer(w, steps, err)
}

func (a *api) messages(w http.ResponseWriter, r *http.Request, _ string) error {
	limit, err := positiveInt("limit", r.FormValue("limit"), adminapi.MaxPage)
	if err != nil {
		return err
	}
	filter, err := a.service.MessageFilter(r.Context(), r.URL.Query(), cmp.Or(int(limit), defaultLimit))
	if err != nil {
		return err
	}
	page, err := a.service.Messages(r.Context(), filter)
	return answer(w, page, err)
}
