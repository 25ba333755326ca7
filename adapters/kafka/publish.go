package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	kafkago "github.com/segmentio/kafka-go"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// routes is what Publish needs of a session. It never changes.
type routes struct {
	topics  map[string]topic
	session *session
	senders map[string]*sender
}

// parcel is a message and where it goes.
type parcel struct {
	adapters.Message
	partition partition
	sender    *sender
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	r := a.routes.Load()
	if r == nil {
		return 0, adapterkit.ErrDown
	}
	ctx, cancel := adapterkit.Within(ctx, r.session.alive)
	defer cancel()
	messages, refusal := a.settings.Connection.Sendable(messages, checkTopic)
	for err == nil && confirmed < len(messages) {
		parcels, unroutable := r.route(ctx, adapterkit.Window(messages[confirmed:]))
		var n int
		n, err = deliver(ctx, parcels)
		confirmed, err = confirmed+n, cmp.Or(err, unroutable)
		r = cmp.Or(a.routes.Load(), r)
	}
	switch {
	case err == nil:
		return confirmed, refusal
	case lasting(err):
		return confirmed, &adapters.RefusedError{Reason: err.Error()}
	}
	return confirmed, fmt.Errorf("publishing to %s: %w", messages[confirmed].Topic, err)
}

// route returns the parcels before the first message that has no way, and why it has none.
func (r *routes) route(ctx context.Context, messages []adapters.Message) ([]parcel, error) {
	parcels := make([]parcel, 0, len(messages))
	for _, message := range messages {
		t := r.topics[message.Topic]
		if len(t.leaders) == 0 {
			var err error
			if r, err = r.session.lookUp(ctx, message.Topic); err != nil {
				return parcels, err
			}
			if t = r.topics[message.Topic]; t.err != nil {
				return parcels, t.err
			}
		}
		// As Java's client does, except that messages without a key keep to one partition, and so in order.
		index := kafkago.Murmur2Balancer{Consistent: true}.Balance(kafkago.Message{Key: []byte(message.Key)}, t.indexes...)
		if t.leaders[index] == "" {
			return parcels, brokerError(kafkago.LeaderNotAvailable)
		}
		parcels = append(parcels, parcel{message, partition{message.Topic, int32(index)}, r.senders[t.leaders[index]]})
	}
	return parcels, nil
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
// first parcel. A partition takes all of its parcels or none, so none overtakes.
func deliver(ctx context.Context, parcels []parcel) (confirmed int, err error) {
	var jobs []*job
	jobOf := func(p parcel) int {
		return slices.IndexFunc(jobs, func(j *job) bool { return j.sender == p.sender })
	}
	for _, p := range parcels {
		if i := jobOf(p); i >= 0 {
			jobs[i].parcels = append(jobs[i].parcels, p)
		} else {
			jobs = append(jobs, newJob(ctx, p))
		}
	}
	for _, j := range jobs {
		j.submit()
	}
	// None may still be waiting for its turn when the caller tries again.
	for _, j := range jobs {
		j.wait()
	}
	for i, p := range parcels {
		err := jobs[jobOf(p)].outcome.of(p.partition)
		if errors.Is(err, errOneOfThem) {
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
	return len(parcels), nil
}
