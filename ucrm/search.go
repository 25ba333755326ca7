package ucrm

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
)

// Messages returns a page of the messages and receipts in the audit trail.
func (u *UCRM) Messages(ctx context.Context, filter audit.MessageFilter) (audit.MessagePage, error) {
	return u.store.Messages(ctx, &filter)
}

// SideSteps returns the steps of some messages that no [audit.History] holds, such
// as duplicates and replays, oldest first.
func (u *UCRM) SideSteps(ctx context.Context, messageIDs []string) ([]audit.Entry, error) {
	return u.store.SideSteps(ctx, messageIDs)
}

// Traffic returns the hours from since on in which messages ended, oldest first. They are kept for eight days.
func (u *UCRM) Traffic(ctx context.Context, since time.Time) ([]audit.Traffic, error) {
	return u.store.Traffic(ctx, since)
}

// LastLogin returns an account's latest step [audit.Login] or [audit.LoginFailed] at the Client API.
func (u *UCRM) LastLogin(ctx context.Context, username string) (step audit.Entry, found bool, err error) {
	return u.store.LastLogin(ctx, username, auth.ClientAPI.LoginDetail(""))
}
