package ucrm

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
)

// Record adds a step of the embedding program to the audit trail, with the present time.
func (u *UCRM) Record(ctx context.Context, entry audit.Entry) error {
	return u.store.Record(ctx, entry)
}

// Trace returns the audit trail of the latest limit messages that have term as
// their message id, sharedIncidentId, reference or linked number, with that of
// their receipts. The oldest step comes first. An empty term matches all
// messages, and the steps that belong to none, such as logins.
func (u *UCRM) Trace(ctx context.Context, term string, limit int) ([]audit.Entry, error) {
	return u.store.Trace(ctx, term, limit)
}

// Messages returns a page of the messages and receipts in the audit trail.
func (u *UCRM) Messages(ctx context.Context, filter audit.MessageFilter) (audit.MessagePage, error) {
	return u.store.Messages(ctx, &filter)
}

// SideSteps returns those steps of the given messages that their [audit.History] leaves
// out, such as duplicates and replays. It returns the latest 10,000 at most, oldest first.
func (u *UCRM) SideSteps(ctx context.Context, messageIDs []string) ([]audit.Entry, error) {
	return u.store.SideSteps(ctx, messageIDs)
}

// Traffic returns the counts for each hour since a time, oldest first. An hour in which
// no message ended is left out. The counts are kept for eight days.
func (u *UCRM) Traffic(ctx context.Context, since time.Time) ([]audit.Traffic, error) {
	return u.store.Traffic(ctx, since)
}

// LastLogin returns an account's latest step [audit.Login] or [audit.LoginFailed] at the Client API.
func (u *UCRM) LastLogin(ctx context.Context, username string) (step audit.Entry, found bool, err error) {
	return u.store.LastLogin(ctx, username, auth.ClientAPI.LoginDetail(""))
}

// Losses lists expired messages, gaps and lost sessions, newest first.
func (u *UCRM) Losses(ctx context.Context, filter audit.LossFilter) ([]audit.Loss, error) {
	return u.store.Losses(ctx, filter)
}

// HandleLosses marks losses as handled, and returns how many of them were open.
// Each is marked at most once, whoever asks on whichever node.
func (u *UCRM) HandleLosses(ctx context.Context, handling audit.Handling) (int, error) {
	return u.store.HandleLosses(ctx, handling)
}
