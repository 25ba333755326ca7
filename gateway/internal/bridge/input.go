package bridge

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/intake"
	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

// input is a message from the network, on its way into the store.
type input struct {
	adapters.Delivery
	received  time.Time
	echoMatch echoMatch
	// replay and part are set for one that comes from a dead letter.
	replay bool
	part   *mappings.Part

	// settled is what earlier batches have done of it, and conflicts counts those
	// in which another call changed a record first.
	settled   map[string]error
	conflicts int
	result    adapters.Result
}

func (in *input) arrival(rules *Rules) *mappings.Arrival {
	arrival := &mappings.Arrival{
		Legacy: mappings.Legacy(in.Message), Received: in.received, Part: in.part,
		Sent: in.Sent, Caller: in.Caller, Position: in.Position, Tag: in.Tag, Redelivered: in.Redelivered, Retained: in.Retained,
		Unchanged: in.Unchanged, MaxAge: rules.MaxAge, Replay: in.replay, Settled: in.settled,
	}
	if in.echoMatch == extraCopy {
		arrival.Doubt = "this equals a message that the gateway has published, so it may be a repeated echo; replay it if a station sent it"
	}
	return arrival
}

// plan maps the input and decides what to store. A permanent failure of all of it is a *permanentError.
func (in *input) plan(rules *Rules, view *storeView) (*mappings.Plan, error) {
	if in.Unreadable != "" {
		return nil, permanentErrorf("%s", in.Unreadable)
	}
	if len(in.Payload) > rules.MaxPayloadBytes {
		return nil, permanentErrorf("the payload has %d bytes, more than the limit of %d; raise limits.max_request_bytes", len(in.Payload), rules.MaxPayloadBytes)
	}
	arrival := in.arrival(rules)
	arrival.Supports = view.supports
	return runMapping(func() (*mappings.Plan, error) { return rules.Mapping.Plan(arrival, &view.links, view) })
}

// settle notes that a step or failure is stored, or else why it was refused.
func (in *input) settle(key string, refusal error) {
	if in.settled == nil {
		in.settled = map[string]error{}
	}
	in.settled[key] = refusal
}

// report notes what became of a part of the input. The adapter learns the gravest outcome.
func (in *input) report(result adapters.Result) {
	order := []adapters.Outcome{adapters.Ignored, adapters.Duplicate, adapters.Accepted, adapters.DeadLetter}
	if slices.Index(order, result.Outcome) > slices.Index(order, in.result.Outcome) {
		in.result = result
	}
}

// failsAsEcho reports whether a failure shows the input to be the bridge's own
// after all. One that may be a station's must be kept.
func (in *input) failsAsEcho(f *permanentError) bool {
	return in.echoMatch == extraCopy && f.subject.Source == "" || in.echoMatch == sameBytes && errors.Is(f.err, mappings.ErrNotAStation)
}

// deadline is when the sender stops waiting for a message of this input.
func (in *input) deadline(message *mappings.Message) time.Time {
	sent := intake.SentAt(in.received, in.Sent, message.Sent)
	return sent.Add(cmp.Or(message.Envelope.Timeout, ucri.DefaultTimeout).Duration())
}
