package ucrm

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Info returns what /info answers. It needs no store.
func (u *UCRM) Info() ucri.Info {
	info := ucri.Info{APIVersion: ucri.APIVersion, Provider: "ucrigw", ProductName: "ucrigw", Version: u.directory.Load().Version}
	switch {
	case u.StoreFailure() != nil:
		info.Status = ucri.StatusFailing
	case u.peers.Starting():
		info.Status = ucri.StatusStarting
	}
	return info
}

// Status is the state of all nodes together.
type Status struct {
	Nodes []audit.Node
	// Duties are the leases that nodes hold.
	Duties   []audit.LeaseStatus
	Backlogs []audit.Backlog
	// Retries has the oldest 1,000 at most.
	Retries     []audit.Retry
	DeadLetters []audit.DeadLetterCount
	// Losses counts the open ones by their kind.
	Losses map[audit.Step]int
	// DiskLow says that input is refused for want of space, or soon will be.
	DiskLow bool
	// Overloads are the reasons for which limits have refused input on this node in the last minute.
	Overloads []string
}

// Status reads the state from the store. Its cost grows with the backlog.
func (u *UCRM) Status(ctx context.Context) (status Status, err error) {
	if status.Nodes, err = u.store.Nodes(ctx); err != nil {
		return status, err
	}
	if status.Duties, err = u.store.Leases(ctx); err != nil {
		return status, err
	}
	if status.Retries, err = u.store.Retries(ctx); err != nil {
		return status, err
	}
	if status.Backlogs, err = u.store.Backlogs(ctx); err != nil {
		return status, err
	}
	if status.Losses, err = u.store.CountLosses(ctx); err != nil {
		return status, err
	}
	if status.DiskLow, err = u.store.DiskLow(ctx); err != nil {
		return status, err
	}
	status.Overloads = u.overloads.reasons()
	status.DeadLetters, err = u.store.CountDeadLetters(ctx)
	return status, err
}

// WaitingSince returns the latest limit messages that have waited for a route
// since before a time, newest first, without receipts. For the route kind
// [audit.Client], the route's OID is that of one client.
func (u *UCRM) WaitingSince(ctx context.Context, route audit.Route, before time.Time, limit int) ([]audit.WaitingMessage, error) {
	return u.store.WaitingSince(ctx, route, before, limit)
}
