package bridge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"ucrigw/adapters"
	"ucrigw/mappings"
	"ucrigw/ucrm"
)

const (
	// maxBatchInputs bounds the plans that are in memory at one time. More would be no faster.
	maxBatchInputs = 256
	// maxConflicts is how often an input is planned anew without a pause.
	maxConflicts = 100
)

var errContended = errors.New("other calls keep changing the same items")

// inboundBatch stores inputs that do not depend on each other, in three steps that
// share their transactions: send, reject and close.
type inboundBatch struct {
	session     *ucrm.Session
	rules       *Rules
	budget      *Budget
	counters    *counters
	expectsNews *atomic.Bool

	entries []*batchEntry
}

// batchEntry is an input with its plan. An echo has an empty one.
type batchEntry struct {
	*input
	plan        *mappings.Plan
	submissions []ucrm.Submission
	failures    []*permanentError
	isEcho      bool
	// again says that the plan did not hold, so that the next batch must make another.
	again bool
}

// send plans as many inputs as it can, at least the first, and stores their messages.
func (batch *inboundBatch) send(ctx context.Context, inputs []*input) error {
	batch.entries = nil
	view := newStoreView(ctx, batch.session)
	var submissions []ucrm.Submission
	for _, in := range inputs[:min(len(inputs), maxBatchInputs)] {
		if in.conflicts > maxConflicts {
			in.conflicts = 0
			return errContended
		}
		view.current = in
		release, err := batch.budget.reserve(ctx, len(in.Payload))
		if err != nil {
			return err
		}
		entry, err := batch.planWithGuesses(in, view)
		release()
		if err != nil {
			return err
		}
		if view.useWrites(entry.plan); view.overlaps {
			break
		}
		batch.entries, submissions = append(batch.entries, entry), append(submissions, entry.submissions...)
	}
	if len(submissions) == 0 {
		return nil
	}
	results, err := batch.session.Send(ctx, submissions)
	if err != nil {
		batch.expectsNews.Store(false)
		return err
	}
	conflict := false
	for _, entry := range batch.entries {
		own := results[:len(entry.submissions)]
		results = results[len(own):]
		// What follows a conflict may have borrowed a link that was never stored.
		entry.again = conflict
		batch.noteResults(entry, own)
		conflict = conflict || slices.ContainsFunc(own, func(result ucrm.Result) bool { return result.Conflict })
	}
	if conflict {
		batch.expectsNews.Store(false)
	}
	return nil
}

// planWithGuesses lets an input's first plan skip look-ups, for as long as the network sends only news.
func (batch *inboundBatch) planWithGuesses(in *input, view *storeView) (*batchEntry, error) {
	guesses := &view.guesses
	guesses.begin(batch.expectsNews.Load() && in.conflicts == 0 && !in.Redelivered)
	entry, err := batch.plan(in, view)
	if err == nil && guesses.guessed() && len(entry.submissions) == 0 {
		// Without a step, nothing would check them.
		guesses.begin(false)
		entry, err = batch.plan(in, view)
	}
	if err != nil {
		return nil, err
	}
	if len(entry.submissions) > 0 {
		entry.submissions[0].Absent = guesses.absent
	}
	if guesses.found || len(entry.submissions) > 0 {
		batch.expectsNews.Store(!guesses.found)
	}
	return entry, nil
}

func (batch *inboundBatch) plan(in *input, view *storeView) (*batchEntry, error) {
	entry := &batchEntry{input: in, plan: &mappings.Plan{}, isEcho: in.echoMatch == echo}
	if entry.isEcho {
		return entry, nil
	}
	plan, err := in.plan(batch.rules, view)
	if f, failed := errors.AsType[*permanentError](err); failed {
		if plan = entry.plan; in.Unchanged {
			// It became a dead letter when it was new.
			plan.Repeats++
		} else {
			entry.failures = []*permanentError{f}
		}
	} else if err != nil {
		return nil, err
	}
	for i := range plan.Failures {
		entry.failures = append(entry.failures, partError(&plan.Failures[i]))
	}
	entry.submissions = submissionsOf(plan, view)
	if len(plan.Steps) == 0 && slices.ContainsFunc(entry.failures, in.failsAsEcho) {
		entry.isEcho, entry.failures = true, nil
	} else {
		entry.plan = plan
	}
	return entry, nil
}

// submissionsOf makes one of each step, so that a refusal stops no other.
func submissionsOf(plan *mappings.Plan, view *storeView) []ucrm.Submission {
	borrowed := view.links.Keep(nil)
	submissions := make([]ucrm.Submission, len(plan.Steps))
	for i, step := range plan.Steps {
		s := &submissions[i]
		s.Rule, s.Records = step.Rule, inputRecords(step.Records)
		s.Links = incidentLinks(slices.Concat(borrowed, view.links.Keep(step.Links)))
		if m := step.Message; m != nil {
			s.Messages = []ucrm.Outgoing{{Envelope: m.Envelope, Reference: m.ID, Remark: salvageNote(m.Salvaged)}}
		} else {
			s.Presence = append(s.Presence, step.Presence)
		}
	}
	return submissions
}

func (batch *inboundBatch) noteResults(entry *batchEntry, results []ucrm.Result) {
	for i, result := range results {
		switch key := entry.plan.Steps[i].Key; {
		case result.Refusal != nil:
			entry.again = true
			entry.settle(key, result.Refusal)
		case result.Conflict:
			entry.again = true
		case result.Duplicates > 0:
			entry.settle(key, nil)
			entry.report(duplicate())
		default:
			entry.settle(key, nil)
			entry.report(adapters.Result{Outcome: adapters.Accepted})
			batch.counters.countSalvaged(&entry.submissions[i])
		}
	}
}

func duplicate() adapters.Result {
	return adapters.Result{Outcome: adapters.Duplicate, Reason: "the gateway has this message already"}
}

// retryFailures gives all that has failed another try. It is for a reload that came
// in between, since the failures may be those of a mapping or registry that is gone.
func (batch *inboundBatch) retryFailures() {
	for _, entry := range batch.entries {
		entry.again = entry.again || len(entry.failures) > 0
		for key, refusal := range entry.settled {
			if refusal != nil {
				delete(entry.settled, key)
			}
		}
	}
}

// finishing returns the entries whose plans have held so far, and that need a step.
func (batch *inboundBatch) finishing(needsStep func(*batchEntry) bool) (entries []*batchEntry) {
	for _, entry := range batch.entries {
		if !entry.again && needsStep(entry) {
			entries = append(entries, entry)
		}
	}
	return entries
}

// reject stores the dead letters.
func (batch *inboundBatch) reject(ctx context.Context) error {
	failing := batch.finishing(func(entry *batchEntry) bool { return len(entry.failures) > 0 })
	if len(failing) == 0 {
		return nil
	}
	var rejections []ucrm.Rejection
	for _, entry := range failing {
		rejections = append(rejections, entry.rejections(batch.rules, entry.failures)...)
	}
	ids, err := batch.session.RejectWithIDs(ctx, rejections)
	if err != nil {
		return err
	}
	for _, entry := range failing {
		for _, f := range entry.failures {
			entry.settle(f.part.Key, nil)
			entry.report(adapters.Result{Outcome: adapters.DeadLetter, Reason: f.reason, DeadLetterID: ids[0]})
			ids = ids[1:]
		}
	}
	return nil
}

// close stores the records that had to wait for all messages and dead letters of their input.
func (batch *inboundBatch) close(ctx context.Context) error {
	closing := batch.finishing(func(entry *batchEntry) bool { return len(entry.plan.Closing) > 0 })
	if len(closing) == 0 {
		return nil
	}
	submissions := make([]ucrm.Submission, len(closing))
	for i, entry := range closing {
		submissions[i].Records = inputRecords(entry.plan.Closing)
	}
	results, err := batch.session.Send(ctx, submissions)
	for i, result := range results {
		if result.Refusal != nil {
			return result.Refusal
		}
		closing[i].again = result.Conflict
	}
	return err
}

// finish counts the inputs that are done, and returns the others.
func (batch *inboundBatch) finish() (unfinished []*input) {
	for _, entry := range batch.entries {
		if entry.again {
			entry.conflicts++
			unfinished = append(unfinished, entry.input)
		} else {
			batch.count(entry)
		}
	}
	return unfinished
}

func (batch *inboundBatch) count(entry *batchEntry) {
	ignore := func(reason string) { entry.report(adapters.Result{Outcome: adapters.Ignored, Reason: reason}) }
	plan, counters := entry.plan, batch.counters
	counters.stationToStation.Add(uint64(plan.StationToStation))
	switch {
	case entry.isEcho:
		counters.echoes.Add(1)
		ignore("this is the gateway's own publication")
	case plan.Repeats > 0 && entry.Retained:
		counters.ignored.Add(1)
		ignore("the gateway has this retained message already")
	case plan.Repeats > 0:
		counters.repeats.Add(uint64(plan.Repeats))
		entry.report(duplicate())
	case plan.StationToStation > 0:
		ignore("the message is for a station of the same network")
	case entry.result.Outcome == "":
		counters.ignored.Add(1)
		ignore(fmt.Sprintf("the rule %q makes no message of this", plan.Rule))
	}
}
