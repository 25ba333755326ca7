package admin

import (
	"errors"
	"io"
	"net/http"

	"github.com/go-chi/chi/v5"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

func (a *api) deadLetters(w http.ResponseWriter, r *http.Request, _ string) error {
	filter, err := DeadLetterFilter(r, adminapi.MaxPage)
	if err != nil {
		return err
	}
	letters, err := a.service.DeadLetters(r.Context(), filter)
	return answer(w, letters, err)
}

func (a *api) deadLetter(w http.ResponseWriter, r *http.Request, actor string) error {
	id, err := LetterID(chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	letter, err := a.service.View(r.Context(), id, actor)
	return answer(w, letter, err)
}

// closeAnswer is the answer to a replay or a discard.
type closeAnswer struct {
	ID      int64       `json:"id"`
	State   audit.State `json:"state"`
	Warning string      `json:"warning,omitzero"`
}

func (a *api) replay(w http.ResponseWriter, r *http.Request, actor string) error {
	id, err := LetterID(chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	var request adminapi.ReplayRequest
	if err := readBody(w, r, &request); err != nil && !errors.Is(err, io.EOF) {
		return adminapi.Errorf(adminapi.BadRequest, `the body must be empty or {"past_timeout": true}: %v`, err)
	}
	before, err := a.service.Summaries(r.Context(), []int64{id})
	if err != nil {
		return err
	}
	replayed := closeAnswer{ID: id, State: audit.StateReplayed}
	if len(before) > 0 {
		replayed.Warning = before[0].ReplayWarning()
	}
	return answer(w, replayed, a.service.Replay(r.Context(), id, actor, request.PastTimeout))
}

func (a *api) discard(w http.ResponseWriter, r *http.Request, actor string) error {
	id, err := LetterID(chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return answer(w, closeAnswer{ID: id, State: audit.StateDiscarded}, a.service.Discard(r.Context(), id, actor))
}
