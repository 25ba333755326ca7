package kafka

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// consumption is one stay in the group. It starts from the committed offsets
// and never from memory, which may be about a topic that has since been replaced.
type consumption struct {
	*session
	member *member
	end    context.CancelCauseFunc

	// receiving lets one fetcher at a time call the receiver.
	receiving sync.Mutex

	mu sync.Mutex
	// stored is what has yet to be committed; advanced tells of it.
	stored   offsets
	advanced chan struct{}
}

// consume reads the plan's partitions until ctx ends or the group fails.
func (s *session) consume(ctx context.Context, reading plan) {
	stay, end := context.WithCancelCause(ctx)
	defer end(nil)
	c := &consumption{session: s, end: end, stored: offsets{}, advanced: make(chan struct{}, 1)}
	report := func(err error) {
		if ctx.Err() == nil {
			s.status.Set(partGroup, err)
		}
	}
	start, err := c.begin(stay, reading)
	if err != nil {
		report(err)
		return
	}
	defer c.member.close()

	var fetchers sync.WaitGroup
	for address, partitions := range reading {
		f := c.newFetcher(address, partitions, start)
		s.status.Set(partFetcher+address, adapterkit.ErrConnecting)
		defer s.status.Set(partFetcher+address, nil)
		fetchers.Go(func() { adapterkit.Retry(stay, func() { f.serve(stay) }) })
	}
	report(nil)

	// A commit that is under way may finish, so that less is delivered twice.
	lingering, cancel := adapterkit.Linger(stay)
	defer cancel()
	err = c.keepUp(stay, lingering)
	if err != nil {
		end(fmt.Errorf("in the group %s at %s: %w", c.member.group, c.member.address, err))
	}
	report(context.Cause(stay))
	fetchers.Wait()
	if err == nil {
		_ = c.member.commit(lingering, c.takeStored())
	}
}

func (c *consumption) begin(ctx context.Context, reading plan) (start offsets, err error) {
	if c.member, err = c.join(ctx, reading); err != nil {
		return nil, err
	}
	if start, err = c.member.committed(ctx, reading); err != nil {
		c.member.close()
		return nil, fmt.Errorf("asking for the offsets of the group %s: %w", c.member.group, err)
	}
	return start, nil
}

// keepUp commits and sends heartbeats until stay ends, however long the receiver takes.
func (c *consumption) keepUp(stay, lingering context.Context) (err error) {
	ticker := time.NewTicker(pulse)
	defer ticker.Stop()
	for err == nil && stay.Err() == nil {
		select {
		case <-c.advanced:
			err = c.member.commit(lingering, c.takeStored())
		case <-ticker.C:
			err = c.member.heartbeat(lingering)
		case <-stay.Done():
		}
	}
	return err
}

// store returns once the receiver has the records. Their offsets are then committed.
func (c *consumption) store(ctx context.Context, records []record) error {
	c.receiving.Lock()
	defer c.receiving.Unlock()
	for len(records) > 0 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		n := adapterkit.Fitting(records, adapterkit.BatchBytes, func(r record) adapters.Message { return r.Message })
		deliveries, reached := make([]adapters.Delivery, n), offsets{}
		for i, r := range records[:n] {
			deliveries[i], reached[r.partition] = r.Delivery, r.offset+1
		}
		if err := c.receiver.Receive(ctx, deliveries); err != nil {
			return err
		}
		c.markStored(reached)
		records = records[n:]
	}
	return nil
}

func (c *consumption) markStored(reached offsets) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.Copy(c.stored, reached)
	adapterkit.Wake(c.advanced)
}

func (c *consumption) takeStored() offsets {
	c.mu.Lock()
	defer c.mu.Unlock()
	stored := c.stored
	c.stored = offsets{}
	return stored
}
