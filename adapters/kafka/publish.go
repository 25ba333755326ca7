package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	kafkago "github.com/segmentio/kafka-go"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/batching"
	"ucrigw/adapters/internal/syncutil"
)

// routes is what Publish needs of a session. It never changes.
type routes struct {
	topics  map[string]topic
	session *session
	senders map[string]*sender
}

// routedMessage is a message and where it goes.
type routedMessage struct {
	adapters.Message
	partition partition
	sender    *sender
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	r := a.routes.Load()
	if r == nil {
		return 0, adapters.ErrNotConnected
	}
	ctx, cancel := syncutil.MergeCancel(ctx, r.session.alive)
	defer cancel()
	messages, refusal := a.settings.Connection.Sendable(messages, checkTopic)
	for err == nil && confirmed < len(messages) {
		routed, unroutable := r.route(ctx, batching.Window(messages[confirmed:]))
		var n int
		n, err = deliver(ctx, routed)
		confirmed, err = confirmed+n, cmp.Or(err, unroutable)
		r = cmp.Or(a.routes.Load(), r)
	}
	if err != nil {
		return confirmed, fmt.Errorf("publishing to %s: %w", messages[confirmed].Topic, err)
	}
	return confirmed, refusal
}

// route finds the partition and sender of each message. It stops at the first
// message that has none, and returns the reason.
func (r *routes) route(ctx context.Context, messages []adapters.Message) ([]routedMessage, error) {
	routed := make([]routedMessage, 0, len(messages))
	for _, message := range messages {
		t := r.topics[message.Topic]
		if len(t.leaders) == 0 {
			var err error
			if r, err = r.session.lookUp(ctx, message.Topic); err != nil {
				return routed, err
			}
			if t = r.topics[message.Topic]; t.err != nil {
				return routed, refuseIfPermanent(t.err)
			}
		}
		// As Java's client does, except that messages without a key keep to one partition, and so in order.
		index := kafkago.Murmur2Balancer{Consistent: true}.Balance(kafkago.Message{Key: []byte(message.Key)}, t.indexes...)
		if t.leaders[index] == "" {
			return routed, brokerError(kafkago.LeaderNotAvailable)
		}
		routed = append(routed, routedMessage{message, partition{message.Topic, int32(index)}, r.senders[t.leaders[index]]})
	}
	return routed, nil
}

func (s *session) lookUp(ctx context.Context, topic string) (*routes, error) {
	answer := make(chan *routes, 1)
	select {
	case s.lookups <- lookup{topic, answer}:
	case <-ctx.Done():
	}
	select {
	case fresh := <-answer:
		return fresh, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// deliver sends to all leaders at once, and counts the confirmations from the
// first message. A partition takes all of its messages or none, so they stay in order.
func deliver(ctx context.Context, routed []routedMessage) (confirmed int, err error) {
	var jobs []*job
	jobOf := func(p routedMessage) int {
		return slices.IndexFunc(jobs, func(j *job) bool { return j.sender == p.sender })
	}
	for _, p := range routed {
		if i := jobOf(p); i >= 0 {
			jobs[i].messages = append(jobs[i].messages, p)
		} else {
			jobs = append(jobs, newJob(ctx, p))
		}
	}
	for _, j := range jobs {
		j.submit()
	}
	// Wait for all jobs, so that none is still queued when the caller retries.
	for _, j := range jobs {
		j.wait()
	}
	for i, p := range routed {
		err := jobs[jobOf(p)].outcome.of(p.partition)
		if errors.Is(err, errBatchRefused) {
			single := newJob(ctx, p)
			single.alone = true
			single.submit()
			single.wait()
			err = single.outcome.of(p.partition)
		}
		if err != nil {
			return i, err
		}
	}
	return len(routed), nil
}
