package kafka

import (
	"context"
	"errors"

	"ucrigw/adapters/internal/batching"
)

var (
	errBatchRefused = errors.New("the broker refuses one of the messages that went with this one")
	errLeaderMoved  = errors.New("another broker now leads the partition")
)

// job is what one call of Publish has for one sender.
type job struct {
	ctx      context.Context
	sender   *sender
	messages []routedMessage
	// alone keeps the job out of the requests of others.
	alone bool

	answer  chan outcome
	outcome outcome
}

// outcome is how one request went.
type outcome struct {
	// partitions holds nil for each that has confirmed.
	partitions map[partition]error
	// err applies to the partitions that the broker did not answer for.
	err error
}

func (o outcome) of(p partition) error {
	if err, answered := o.partitions[p]; answered {
		return err
	}
	return o.err
}

func newJob(ctx context.Context, first routedMessage) *job {
	return &job{ctx: ctx, sender: first.sender, messages: []routedMessage{first}, answer: make(chan outcome, 1)}
}

func (j *job) size() (bytes int) {
	for _, p := range j.messages {
		bytes += batching.Size(p.Message)
	}
	return bytes
}

func (j *job) submit() {
	select {
	case j.sender.jobs <- j:
	case <-j.sender.task.done:
		j.answer <- outcome{err: errLeaderMoved}
	case <-j.ctx.Done():
	}
}

// wait sets the job's outcome.
func (j *job) wait() {
	select {
	case j.outcome = <-j.answer:
	case <-j.ctx.Done():
		select {
		case j.outcome = <-j.answer:
		default:
			j.outcome = outcome{err: context.Cause(j.ctx)}
		}
	}
}
