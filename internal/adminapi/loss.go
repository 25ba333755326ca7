package adminapi

import (
	"context"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"ucrigw/ucrm/audit"
)

// MaxNoteLength is the most characters in the note on a loss.
const MaxNoteLength = 500

// Loss is an expired message, a gap or a lost session. It needs attention until
// someone marks it as handled.
type Loss struct {
	Item

	Kind      audit.Step `json:"kind"`
	HandledAt time.Time  `json:"handled_at,omitzero"`
	HandledBy string     `json:"handled_by,omitzero"`
	Note      string     `json:"note,omitzero"`
}

// HandleRequest marks losses as handled.
type HandleRequest struct {
	IDs []int64 `json:"ids,omitempty"`
	// ThroughID also selects all losses up to this id. Unlike "all", it spares
	// those that the caller has not seen yet.
	ThroughID int64  `json:"through_id,omitzero"`
	Note      string `json:"note"`
}

// HandleAnswer counts the selected losses that were still open.
type HandleAnswer struct {
	Handled int `json:"handled"`
}

// Losses returns the open losses, or all of them, newest first.
func (c *Conn) Losses(ctx context.Context, all bool) ([]Loss, error) {
	query := url.Values{}
	if all {
		query.Set("state", "all")
	}
	return allPages(ctx, c, "losses", query, func(loss Loss) int64 { return loss.ID })
}

// Handle marks losses as handled.
func (c *Conn) Handle(ctx context.Context, request HandleRequest) (answer HandleAnswer, err error) {
	err = c.call(ctx, http.MethodPost, "losses/handle", request, &answer)
	return answer, err
}

// allPages reads a list that comes newest first, and goes on below the id in the parameter "before".
func allPages[T any](ctx context.Context, c *Conn, path string, query url.Values, id func(T) int64) ([]T, error) {
	all := []T{}
	query.Set("limit", strconv.Itoa(MaxPage))
	for {
		var page []T
		if err := c.call(ctx, http.MethodGet, path+"?"+query.Encode(), nil, &page); err != nil {
			return nil, err
		}
		if all = append(all, page...); len(page) < MaxPage {
			return all, nil
		}
		query.Set("before", strconv.FormatInt(id(page[len(page)-1]), 10))
	}
}
