package ucrm

import (
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// overloadMemory is how long the status shows that a limit has refused input,
// and how often the log repeats it.
const overloadMemory = time.Minute

// sendRateError refuses a message from an account that sends too fast.
type sendRateError struct {
	username  string
	perSecond int
}

func (e *sendRateError) Error() string {
	return fmt.Sprintf("the account %q sends more than its limit of %d messages a second", e.username, e.perSecond)
}

// overloads are the limits that have lately refused input on this node.
type overloads struct {
	log *slog.Logger

	mu sync.Mutex
	// latest is keyed by overloadKey.
	latest map[string]*overload
}

type overload struct {
	reason           string
	seenAt, loggedAt time.Time
}

// overloadKey names the limit that err comes from, and whom it concerns. It is empty for any other error.
func overloadKey(err error) string {
	if quota, ok := errors.AsType[*store.QuotaError](err); ok {
		return "source " + string(quota.Source)
	}
	if quota, ok := errors.AsType[*store.DeadLetterQuotaError](err); ok {
		return "dead letters " + quota.Sender
	}
	if rate, ok := errors.AsType[*sendRateError](err); ok {
		return "account " + rate.username
	}
	if full, ok := errors.AsType[*store.QueueFullError](err); ok {
		return "queue " + string(full.Destination)
	}
	for _, limit := range []error{store.ErrFull, inflight.ErrBusy} {
		if errors.Is(err, limit) {
			return limit.Error()
		}
	}
	return ""
}

// note reports whether err is the transient refusal of a limit, and if so makes it known to the operator.
func (o *overloads) note(err error) bool {
	key := overloadKey(err)
	if key == "" {
		return false
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.latest[key] == nil {
		o.forgetOld()
		o.latest[key] = &overload{}
	}
	latest := o.latest[key]
	latest.reason, latest.seenAt = err.Error(), time.Now()
	if time.Since(latest.loggedAt) >= overloadMemory {
		latest.loggedAt = latest.seenAt
		o.log.Warn("input is refused at a limit", "reason", latest.reason)
	}
	return true
}

// explain gives the refusal of a limit its UCRI code, and returns any other error as it is.
func (o *overloads) explain(err error) error {
	if o.note(err) {
		return ucri.Errorf(ucri.CodeInternal, "%v; repeat the request later", err)
	}
	return err
}

// explainRefusal is explain for the store's verdict on a submission.
func (o *overloads) explainRefusal(limits Limits, on auth.API, refusal error) error {
	switch _, queueFull := errors.AsType[*store.QueueFullError](refusal); {
	case queueFull:
		o.note(refusal)
		return ucri.Errorf(ucri.CodeInternal, "destinations: the limit of %d waiting messages for this destination is reached; send again when it has fetched some", limits.MaxWaiting)
	case errors.Is(refusal, store.ErrOtherPayload):
		return ucri.Errorf(on.InvalidRequest(), "messageId: it was already used for another payload; give a new message a new id")
	case errors.Is(refusal, store.ErrTooManyMembers):
		return ucri.Errorf(ucri.CodeUnknownDestination, "the limit of %d unlisted participants in this subtree is reached; list this one, or raise the limit", limits.MaxJoinedMembers)
	default:
		return o.explain(refusal)
	}
}

func (o *overloads) forgetOld() {
	maps.DeleteFunc(o.latest, func(_ string, latest *overload) bool { return time.Since(latest.seenAt) >= overloadMemory })
}

func (o *overloads) reasons() (reasons []string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.forgetOld()
	for _, key := range slices.Sorted(maps.Keys(o.latest)) {
		reasons = append(reasons, o.latest[key].reason)
	}
	return reasons
}
