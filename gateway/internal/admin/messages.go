package admin

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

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

// traceByPart is a trace for a term that is nobody's whole id or number.
func (s *Service) traceByPart(ctx context.Context, term string, limit int) ([]adminapi.Step, error) {
	filter, err := s.MessageFilter(ctx, url.Values{"q": {term}}, limit)
	if err != nil {
		return nil, err
	}
	steps, _, err := s.Steps(ctx, filter)
	return steps, err
}

func (a *api) messages(w http.ResponseWriter, r *http.Request, _ string) error {
	limit, err := positiveInt("limit", r.FormValue("limit"), adminapi.MaxPage)
	if err != nil {
		return err
	}
	filter, err := a.service.MessageFilter(r.Context(), r.URL.Query(), cmp.Or(int(limit), defaultTraceLimit))
	if err != nil {
		return err
	}
	page, err := a.service.Messages(r.Context(), filter)
	return answer(w, page, err)
}
