package kafka

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/backoff"
)

// fetcher reads the partitions that one broker leads.
type fetcher struct {
	*groupSession
	address string
	cursors []*cursor
	// Partitions with an error are left out until retryAt, or the broker would
	// answer every request at once, with their errors.
	retryAt time.Time
}

func (g *groupSession) newFetcher(address string, partitions []assignment, committed positions) *fetcher {
	f := &fetcher{groupSession: g, address: address}
	for _, p := range partitions {
		f.cursors = append(f.cursors, newCursor(p, committed))
	}
	return f
}

// serve reads through one connection until that fails.
func (f *fetcher) serve(ctx context.Context) {
	defer f.status.Warn(partFetcher+f.address, nil)
	c, err := f.connect(ctx, f.address)
	if err == nil {
		defer c.close()
		for _, cur := range f.cursors {
			cur.verified = false
		}
		// The first answer comes at once, and shows that all is well.
		for wait := time.Duration(0); err == nil; wait = probeInterval {
			err = f.poll(ctx, c, wait)
		}
		err = fmt.Errorf("reading from %s: %w", f.address, err)
	}
	if ctx.Err() == nil {
		f.status.Set(partFetcher+f.address, err)
		syncutil.Wake(f.refreshNow)
	}
}

// poll fetches once, and returns when the receiver has what came.
func (f *fetcher) poll(ctx context.Context, c *conn, wait time.Duration) error {
	due, err := f.verify(ctx, c, f.due())
	if err != nil {
		return err
	}
	if len(due) == 0 {
		f.report()
		backoff.Sleep(ctx, time.Until(f.retryAt))
		return context.Cause(ctx)
	}
	answers, err := c.fetch(ctx, due, wait)
	if err != nil {
		return err
	}
	var records []record
	logs := map[*cursor]*logReader{}
	for i, cur := range due {
		fetched := answers[cur.partition]
		if fetched == nil {
			// A broker that throttles answers for no partition.
			continue
		}
		problem := codeError(fetched.ErrorCode)
		if problem == nil {
			logs[cur], problem = f.read(cur, fetched, i == 0)
			records = append(records, logs[cur].records...)
		} else if hasCode(problem, kafkago.OffsetOutOfRange) {
			problem = f.restartAtOldest(ctx, c, cur)
		}
		if err := f.setError(cur, problem); err != nil {
			return err
		}
	}
	f.report()
	if len(records) > 0 {
		if err := f.storeWatchingLag(ctx, c, records); err != nil {
			return err
		}
	}
	// What was skipped at the end counts as read too.
	for cur, log := range logs {
		f.moveTo(cur, log.next)
		cur.skipping = log.skipped
	}
	f.reportLag()
	return nil
}

// due returns the partitions to ask for, with another one first each time.
func (f *fetcher) due() []*cursor {
	f.cursors = append(f.cursors[1:], f.cursors[0])
	retry := !time.Now().Before(f.retryAt)
	return slices.DeleteFunc(slices.Clone(f.cursors), func(cur *cursor) bool { return cur.err != nil && !retry })
}

// verify returns those of cursors whose position is known to be in the leader's log.
func (f *fetcher) verify(ctx context.Context, c *conn, cursors []*cursor) (verified []*cursor, err error) {
	for _, cur := range cursors {
		if !cur.verified {
			problem := f.checkTruncation(ctx, c, cur)
			if err := f.setError(cur, problem); err != nil {
				return nil, err
			}
			cur.verified = problem == nil
		}
		if cur.verified {
			verified = append(verified, cur)
		}
	}
	return verified, nil
}

// read decodes one partition's answer. Its error is a [*corruptBatch] that has
// stopped the reader, whose records up to there are sound.
func (f *fetcher) read(cur *cursor, fetched *fetchedPartition, firstInRequest bool) (*logReader, error) {
	cur.observeEnd(fetched)
	log := &logReader{partition: cur.partition, next: cur.next, firstBatchIsWhole: firstInRequest}
	if log.next.epoch == unset {
		// This leader has accepted the offset, so a later one can be asked whether its log still reaches it.
		log.next.epoch = cur.leaderEpoch
	}
	corrupt := log.read(fetched)
	if corrupt == nil || log.next.offset > cur.next.offset {
		cur.corruptSince = time.Time{}
	}
	if corrupt == nil {
		return log, nil
	}
	if cur.corruptSince.IsZero() {
		cur.corruptSince = time.Now()
	}
	if time.Since(cur.corruptSince) < f.blockLimits.corruptBatch {
		return log, corrupt
	}
	if !bytes.Equal(cur.skipping, corrupt.raw) {
		f.notifyGap("%s has a corrupt batch of messages at offset %d (%v), which is now skipped and kept as a dead letter; "+
			"ask the stations to repeat those messages, and %s", cur.partition, log.next.offset, corrupt.cause, corrupt.remedy(f.address))
		log.records = append(log.records, log.unreadable(corrupt))
	}
	log.skip(corrupt)
	return log, nil
}

// setError records a problem of one partition, or with nil that it has none. It
// returns the problem if the other partitions cannot be read on either.
func (f *fetcher) setError(cur *cursor, problem error) error {
	_, corrupt := errors.AsType[*corruptBatch](problem)
	_, fromBroker := errors.AsType[brokerError](problem)
	switch {
	case problem == nil:
	case hasCode(problem, kafkago.UnknownTopicOrPartition, kafkago.NotLeaderForPartition):
		// The topic may come back as a new one, whose offsets mean something else.
		syncutil.Wake(f.refreshNow)
		f.end(fmt.Errorf("reading %s: %w", cur.topic, problem))
		return problem
	case hasCode(problem, kafkago.FencedLeaderEpoch, kafkago.UnknownLeaderEpoch):
		syncutil.Wake(f.refreshNow)
		fallthrough
	case corrupt, fromBroker:
		f.retryAt = time.Now().Add(probeInterval)
	default:
		return fmt.Errorf("%s: %w", cur.partition, problem)
	}
	cur.err = problem
	return nil
}

// moveTo sets the cursor's position, and has it committed.
func (f *fetcher) moveTo(cur *cursor, next position) {
	if next != cur.next || !cur.started {
		cur.next, cur.started = next, true
		f.markStored(positions{cur.partition: next})
	}
}

// storeWatchingLag is store, but keeps the lag up to date while the receiver blocks.
func (f *fetcher) storeWatchingLag(ctx context.Context, c *conn, records []record) error {
	stored := make(chan error, 1)
	go func() { stored <- f.store(ctx, records) }()
	for {
		select {
		case err := <-stored:
			return err
		case <-time.After(probeInterval):
		}
		for _, cur := range f.cursors {
			end, err := c.listOffset(ctx, cur.assignment, logEnd)
			if _, fromBroker := errors.AsType[brokerError](err); err == nil {
				cur.end = end
			} else if !fromBroker {
				// The next fetch fails on the closed connection, and opens a new one.
				c.close()
				return <-stored
			}
		}
		f.reportLag()
	}
}

func (f *fetcher) report() {
	failing := partitionErrors{}
	var warnings []error
	for _, cur := range slices.SortedFunc(slices.Values(f.cursors), func(a, b *cursor) int { return a.compare(b.partition) }) {
		if cur.err != nil {
			failing[cur.partition] = cur.err
		}
		warnings = append(warnings, cur.transactionWarning(f.blockLimits.openTransaction))
	}
	f.status.Set(partFetcher+f.address, failing.summary())
	f.status.Warn(partFetcher+f.address, errors.Join(warnings...))
	f.reportLag()
}

func (f *fetcher) reportLag() {
	var lag int64
	for _, cur := range f.cursors {
		lag += cur.lag()
	}
	f.setLag(f.address, lag)
}
