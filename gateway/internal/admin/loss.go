package admin

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"unicode/utf8"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
)

// Losses lists expired messages, gaps and lost sessions, newest first.
func (s *Service) Losses(ctx context.Context, filter audit.LossFilter) ([]adminapi.Loss, error) {
	stored, err := s.router.Losses(ctx, filter)
	if err != nil {
		return nil, err
	}
	d, err := s.describer(ctx)
	losses := make([]adminapi.Loss, len(stored))
	for i, l := range stored {
		losses[i] = adminapi.Loss{Item: d.item(l.ID, l.Time, &l.Subject, l.Detail), Kind: l.Kind, HandledAt: l.HandledAt, HandledBy: l.HandledBy, Note: l.Note}
	}
	return losses, err
}

// HandleLosses marks losses as handled, and returns how many of them were open.
func (s *Service) HandleLosses(ctx context.Context, request adminapi.HandleRequest, actor string) (int, error) {
	note := strings.Join(strings.Fields(request.Note), " ")
	switch {
	case len(request.IDs) == 0 && request.ThroughID <= 0:
		return 0, adminapi.Errorf(adminapi.BadRequest, "no loss is selected")
	case note == "":
		return 0, adminapi.Errorf(adminapi.BadRequest, "the note is empty; say what was done, such as whom you called")
	case !display.IsPlain(note) || utf8.RuneCountInString(note) > adminapi.MaxNoteLength:
		return 0, adminapi.Errorf(adminapi.BadRequest, "the note must be plain text of at most %d characters", adminapi.MaxNoteLength)
	}
	handled, err := s.router.HandleLosses(ctx, audit.Handling{IDs: request.IDs, ThroughID: request.ThroughID, Actor: actor, Note: note})
	if handled > 0 {
		s.log.Info("losses were marked as handled", "losses", handled, "actor", actor)
	}
	return handled, err
}

// LossFilter reads the parameters state, before and limit. It selects open losses by default.
func LossFilter(r *http.Request, maxLimit int) (filter audit.LossFilter, err error) {
	state := cmp.Or(r.FormValue("state"), "open")
	if filter.OnlyOpen = state == "open"; !filter.OnlyOpen && state != "all" {
		return filter, adminapi.Errorf(adminapi.BadRequest, "state must be open or all")
	}
	filter.BeforeID, filter.Limit, err = pageOf(r, maxLimit)
	return filter, err
}

func (a *api) losses(w http.ResponseWriter, r *http.Request, _ string) error {
	filter, err := LossFilter(r, adminapi.MaxPage)
	if err != nil {
		return err
	}
	losses, err := a.service.Losses(r.Context(), filter)
	return answer(w, losses, err)
}

func (a *api) handleLosses(w http.ResponseWriter, r *http.Request, actor string) error {
	var request adminapi.HandleRequest
	if err := readBody(w, r, &request); err != nil {
		return adminapi.Errorf(adminapi.BadRequest, `the body must be like {"ids": [7], "note": "called the sender"}: %v`, err)
	}
	handled, err := a.service.HandleLosses(r.Context(), request, actor)
	return answer(w, adminapi.HandleAnswer{Handled: handled}, err)
}
