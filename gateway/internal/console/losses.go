package console

import (
	"slices"
	"strconv"

	"ucrigw/gateway/internal/admin"
	"ucrigw/internal/adminapi"
)

const lossesPerPage = 100

type lossesPage struct {
	OnlyOpen bool
	Losses   []adminapi.Loss
	// Before is where the next page starts, if there may be one.
	Before int64
	// Marked says that a form was just sent, and Handled how many losses it found open.
	Marked  bool
	Handled int
}

// AnyOpen reports whether the page has something to mark.
func (p lossesPage) AnyOpen() bool {
	return slices.ContainsFunc(p.Losses, func(loss adminapi.Loss) bool { return loss.HandledAt.IsZero() })
}

// MaxNoteLength is for the form's field.
func (lossesPage) MaxNoteLength() int { return adminapi.MaxNoteLength }

func (c *console) losses(v *visit) error { return c.showLosses(v, lossesPage{}) }

func (c *console) showLosses(v *visit, page lossesPage) error {
	filter, err := admin.LossFilter(v.r, lossesPerPage)
	if err != nil {
		return err
	}
	page.OnlyOpen = filter.OnlyOpen
	if page.Losses, err = c.service.Losses(v.r.Context(), filter); len(page.Losses) == filter.Limit {
		page.Before = page.Losses[filter.Limit-1].ID
	}
	return c.show(v, "losses", page, err)
}

func (c *console) handleLosses(v *visit) error {
	// What is no number becomes 0, which selects nothing.
	request := adminapi.HandleRequest{Note: v.r.PostFormValue("note")}
	request.ThroughID, _ = strconv.ParseInt(v.r.PostFormValue("through"), 10, 64)
	for _, text := range v.r.PostForm["id"] {
		id, _ := strconv.ParseInt(text, 10, 64)
		request.IDs = append(request.IDs, id)
	}
	page := lossesPage{Marked: true}
	if len(request.IDs) > 0 || request.ThroughID > 0 {
		var err error
		if page.Handled, err = c.service.HandleLosses(v.r.Context(), request, v.session.User); err != nil {
			return err
		}
	}
	return c.showLosses(v, page)
}
