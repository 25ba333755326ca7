package kafka

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/fetch"
	"github.com/segmentio/kafka-go/protocol/listoffsets"

	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

const (
	// A larger batch of records still arrives if its partition has the first turn.
	partitionBytes = 1 << 20
	readCommitted  = 1
	oldest         = -2
)

// fetcher reads the partitions that one broker leads.
type fetcher struct {
	*groupSession
	address    string
	partitions []partition
	next       offsets
	// failing partitions are left out until retryAt, or the broker would answer
	// every request at once, with their errors.
	failing partitionErrors
	retryAt time.Time
}

func (c *groupSession) newFetcher(address string, partitions []partition, start offsets) *fetcher {
	return &fetcher{groupSession: c, address: address, partitions: slices.Clone(partitions), next: maps.Clone(start), failing: partitionErrors{}}
}

// serve reads through one connection until that fails.
func (f *fetcher) serve(ctx context.Context) {
	c, err := f.connect(ctx, f.address)
	if err == nil {
		defer c.close()
		// The first answer comes at once, and shows that all is well.
		for wait := time.Duration(0); err == nil; wait = probeInterval {
			err = f.poll(ctx, c, wait)
		}
		err = fmt.Errorf("reading from %s: %w", f.address, err)
	}
	if ctx.Err() == nil {
		f.status.Set(partFetcher+f.address, err)
		adapterkit.Wake(f.refreshNow)
	}
}

func (f *fetcher) poll(ctx context.Context, c *conn, wait time.Duration) error {
	due := f.due()
	if len(due) == 0 {
		backoff.Sleep(ctx, time.Until(f.retryAt))
		return context.Cause(ctx)
	}
	answer, err := c.fetch(ctx, due, f.next, wait)
	if err != nil {
		return err
	}
	var records []record
	reached := offsets{}
	for _, t := range answer.Topics {
		for _, part := range t.Partitions {
			p := partition{t.Topic, part.Partition}
			if err := f.examine(ctx, c, p, codeError(part.ErrorCode)); err != nil {
				return err
			}
			log := logReader{partition: p, next: f.next[p], records: records}
			if err := log.read(&part); err != nil {
				return fmt.Errorf("%s: %w", p, err)
			}
			if records = log.records; log.next != f.next[p] {
				reached[p] = log.next
			}
		}
	}
	f.status.Set(partFetcher+f.address, f.failing.summary())
	if err := f.store(ctx, records); err != nil || len(reached) == 0 {
		return err
	}
	maps.Copy(f.next, reached)
	// What was skipped at the end counts as read too.
	f.markStored(reached)
	return nil
}

// due returns the partitions to ask for, with another one first each time.
func (f *fetcher) due() []partition {
	f.partitions = append(f.partitions[1:], f.partitions[0])
	if len(f.failing) == 0 || !time.Now().Before(f.retryAt) {
		return f.partitions
	}
	return slices.DeleteFunc(slices.Clone(f.partitions), func(p partition) bool { return f.failing[p] != nil })
}

// examine acts on what the broker says of one partition.
func (f *fetcher) examine(ctx context.Context, c *conn, p partition, said error) error {
	delete(f.failing, p)
	switch {
	case said == nil:
	case hasCode(said, kafkago.OffsetOutOfRange):
		return f.startOver(ctx, c, p)
	case hasCode(said, kafkago.UnknownTopicOrPartition, kafkago.NotLeaderForPartition):
		// The topic may come back as a new one, whose offsets mean something else.
		adapterkit.Wake(f.refreshNow)
		f.end(fmt.Errorf("reading %s: %w", p.topic, said))
		return said
	default:
		f.failing[p], f.retryAt = said, time.Now().Add(probeInterval)
	}
	return nil
}

// startOver goes to the oldest message, the one place from which none is skipped.
func (f *fetcher) startOver(ctx context.Context, c *conn, p partition) error {
	first, err := c.oldestOffset(ctx, p)
	if err != nil {
		return fmt.Errorf("%s: %w", p, err)
	}
	switch next, known := f.next[p]; {
	case !known:
	case next < first:
		f.logger.Error("the broker has deleted messages before the gateway read them; raise the topic's retention",
			"topic", p.topic, "partition", p.index, "messages", first-next)
	default:
		f.logger.Error("the partition is shorter than what the gateway has read, so it is read again from its start",
			"topic", p.topic, "partition", p.index, "offset", next)
	}
	f.next[p] = first
	f.markStored(offsets{p: first})
	return nil
}

// fetch returns as soon as there is a message, or after wait.
func (c *conn) fetch(ctx context.Context, partitions []partition, from offsets, wait time.Duration) (*fetch.Response, error) {
	request := &fetch.Request{
		ReplicaID: unset, SessionEpoch: unset, IsolationLevel: readCommitted,
		MaxWaitTime: millis(wait), MinBytes: 1, MaxBytes: adapterkit.BatchBytes,
	}
	for i, p := range partitions {
		if i == 0 || p.topic != partitions[i-1].topic {
			request.Topics = append(request.Topics, fetch.RequestTopic{Topic: p.topic})
		}
		last := &request.Topics[len(request.Topics)-1]
		last.Partitions = append(last.Partitions, fetch.RequestPartition{
			Partition: p.index, FetchOffset: from[p], PartitionMaxBytes: partitionBytes, CurrentLeaderEpoch: unset, LogStartOffset: unset,
		})
	}
	answer, err := call[*fetch.Response](ctx, c, request, wait)
	if err != nil {
		return nil, err
	}
	return answer, codeError(answer.ErrorCode)
}

func (c *conn) oldestOffset(ctx context.Context, p partition) (int64, error) {
	answer, err := call[*listoffsets.Response](ctx, c, &listoffsets.Request{ReplicaID: unset, Topics: []listoffsets.RequestTopic{{
		Topic: p.topic, Partitions: []listoffsets.RequestPartition{{Partition: p.index, CurrentLeaderEpoch: unset, Timestamp: oldest}},
	}}}, 0)
	if err != nil {
		return 0, err
	}
	if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
		return 0, errNotKafka
	}
	found := answer.Topics[0].Partitions[0]
	return found.Offset, codeError(found.ErrorCode)
}
