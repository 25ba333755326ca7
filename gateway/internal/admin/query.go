package admin

import (
	"cmp"
	"math"
	"net/http"
	"strconv"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

// maxID leaves room to count one further.
const maxID = math.MaxInt64 - 1

// LetterID reads the id of a dead letter.
func LetterID(text string) (int64, error) {
	id, err := positiveInt("id", text, maxID)
	if err != nil || id == 0 {
		return 0, adminapi.Errorf(adminapi.NotFound, "there is no dead letter %q; an id is a number", text)
	}
	return id, nil
}

// DeadLetterFilter reads the parameters state, before and limit. It selects open dead letters by default.
func DeadLetterFilter(r *http.Request, maxLimit int) (filter audit.DeadLetterFilter, err error) {
	switch state := cmp.Or(audit.State(r.FormValue("state")), audit.StateOpen); state {
	case audit.StateOpen, audit.StateReplayed, audit.StateDiscarded:
		filter.State = state
	case "all":
	default:
		return filter, adminapi.Errorf(adminapi.BadRequest, "state must be open, replayed, discarded or all")
	}
	filter.BeforeID, filter.Limit, err = pageOf(r, maxLimit)
	return filter, err
}

// pageOf reads the parameters before and limit.
func pageOf(r *http.Request, maxLimit int) (beforeID int64, limit int, err error) {
	if beforeID, err = positiveInt("before", r.FormValue("before"), maxID); err != nil {
		return 0, 0, err
	}
	asked, err := positiveInt("limit", r.FormValue("limit"), int64(maxLimit))
	return beforeID, cmp.Or(int(asked), maxLimit), err
}

// positiveInt reads a parameter. It returns 0 for empty text.
func positiveInt(name, text string, limit int64) (int64, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if text != "" && (err != nil || n < 1 || n > limit) {
		return 0, adminapi.Errorf(adminapi.BadRequest, "%s must be a number from 1 to %d", name, limit)
	}
	return n, nil
}
