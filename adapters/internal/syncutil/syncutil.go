// Package syncutil holds two small helpers for goroutines that wait on each other.
package syncutil

import "context"

// MergeCancel returns a context that ends with ctx or with other, and has the cause of the first to end.
func MergeCancel(ctx, other context.Context) (context.Context, context.CancelFunc) {
	both, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(other, func() { cancel(context.Cause(other)) })
	return both, func() { stop(); cancel(nil) }
}

// Wake tells the goroutine that waits on sleeper, a channel with room for one, to look again.
func Wake(sleeper chan<- struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}
