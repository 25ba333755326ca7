package console

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-chi/chi/v5"

	"ucrigw/gateway/internal/admin"
	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

const lettersPerPage = 100

type lettersPage struct {
	State   audit.State
	Letters []adminapi.DeadLetter
	// Before is where the next page starts, if there may be one.
	Before int64
}

func (c *console) letters(v *visit) error {
	filter, err := admin.DeadLetterFilter(v.r, lettersPerPage)
	if err != nil {
		return err
	}
	page := lettersPage{State: cmp.Or(filter.State, "all")}
	if page.Letters, err = c.service.DeadLetters(v.r.Context(), filter); len(page.Letters) == filter.Limit {
		page.Before = page.Letters[filter.Limit-1].ID
	}
	return c.show(v, "letters", page, err)
}

type letterPage struct {
	*adminapi.WholeLetter

	// Today is what the current mapping makes of an open one.
	Today *admin.DryRun
}

func (c *console) view(v *visit, idText string) (*adminapi.WholeLetter, error) {
	id, err := admin.LetterID(idText)
	if err != nil {
		return nil, err
	}
	return c.service.View(v.r.Context(), id, v.session.User)
}

func (c *console) letter(v *visit) (err error) {
	if !v.session.May(adminapi.Operator) {
		return c.letterSummary(v)
	}
	var page letterPage
	if page.WholeLetter, err = c.view(v, chi.URLParam(v.r, "id")); err == nil && page.State == audit.StateOpen {
		page.Today, err = c.service.DryRunLetter(v.r.Context(), page.ID)
	}
	return c.show(v, "letter", page, err)
}

// letterSummary is a dead letter's page for those who may not read payloads.
func (c *console) letterSummary(v *visit) error {
	id, err := admin.LetterID(chi.URLParam(v.r, "id"))
	if err != nil {
		return err
	}
	found, err := c.service.Summaries(v.r.Context(), []int64{id})
	if len(found) == 0 {
		return cmp.Or[error](err, &adminapi.Error{Code: adminapi.NotFound})
	}
	return c.show(v, "letter", letterPage{WholeLetter: &adminapi.WholeLetter{DeadLetter: found[0]}}, nil)
}

func (c *console) original(v *visit) error {
	letter, err := c.view(v, chi.URLParam(v.r, "id"))
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "application/octet-stream")
	v.w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="dead-letter-%d.bin"`, letter.ID))
	_, _ = v.w.Write(letter.Original) // The visitor has left.
	return nil
}

// decisionPage tells what was done, and asks about the rest.
type decisionPage struct {
	// Action is "replay" or "discard".
	Action   string
	Outcomes []outcome
	Pending  []adminapi.DeadLetter
}

// AnyLate reports whether one of the pending ones is past its timeout.
func (p decisionPage) AnyLate() bool {
	return slices.ContainsFunc(p.Pending, func(l adminapi.DeadLetter) bool { return l.PastTimeout })
}

// AnyTold reports whether the sender of one of the pending ones knows that it failed.
func (p decisionPage) AnyTold() bool {
	return slices.ContainsFunc(p.Pending, func(l adminapi.DeadLetter) bool { return l.SenderTold })
}

type outcome struct {
	adminapi.DeadLetter

	// Refusal is empty where it worked.
	Refusal adminapi.Code
	Err     error
}

// chosen returns the dead letters that a form names, oldest first.
func (c *console) chosen(v *visit) ([]adminapi.DeadLetter, error) {
	ids := make([]int64, len(v.r.PostForm["id"]))
	for i, text := range v.r.PostForm["id"] {
		var err error
		if ids[i], err = admin.LetterID(text); err != nil {
			return nil, err
		}
	}
	slices.Sort(ids)
	return c.service.Summaries(v.r.Context(), slices.Compact(ids))
}

func (v *visit) confirmed() bool { return v.r.PostFormValue("confirmed") == "yes" }

// replay stops at the first that needs confirmation, so that no newer message overtakes it.
func (c *console) replay(v *visit) error {
	letters, err := c.chosen(v)
	page := decisionPage{Action: "replay"}
	for i, letter := range letters {
		// A dead letter's own page has the warning beside its button. The list asks for it.
		if letter.SenderTold && letter.State == audit.StateOpen && v.r.PostFormValue("warn") == "yes" {
			page.Pending = letters[i:]
			break
		}
		failure := c.service.Replay(v.r.Context(), letter.ID, v.session.User, v.confirmed())
		if adminapi.CodeOf(failure) == adminapi.PastTimeout {
			// Today's rule may have a shorter timeout than the dead letter knows of.
			letters[i].PastTimeout, page.Pending = true, letters[i:]
			break
		}
		page.Outcomes = append(page.Outcomes, outcome{letter, adminapi.CodeOf(failure), failure})
	}
	return c.show(v, "decision", page, err)
}

func (c *console) discard(v *visit) error {
	letters, err := c.chosen(v)
	page := decisionPage{Action: "discard"}
	if !v.confirmed() {
		page.Pending, letters = letters, nil
	}
	for _, letter := range letters {
		failure := c.service.Discard(v.r.Context(), letter.ID, v.session.User)
		page.Outcomes = append(page.Outcomes, outcome{letter, adminapi.CodeOf(failure), failure})
	}
	return c.show(v, "decision", page, err)
}
