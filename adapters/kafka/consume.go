package kafka

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/adapters/internal/syncutil"
)

// groupSession lasts from joining the group until the membership ends. It starts
// from the committed offsets, because offsets in memory may belong to a topic
// that has since been replaced.
type groupSession struct {
	*session
	member *member
	end    context.CancelCauseFunc

	// receiving lets one fetcher at a time call the receiver.
	receiving sync.Mutex

	mu sync.Mutex
	// stored has yet to be committed. advanced signals that it has grown.
	stored   positions
	advanced chan struct{}
	// lags holds that of each fetcher, by its address.
	lags map[string]int64
}

// consume reads the plan's partitions until ctx ends or the group fails.
func (s *session) consume(ctx context.Context, cluster string, reading plan) {
	groupCtx, end := context.WithCancelCause(ctx)
	defer end(nil)
	g := &groupSession{session: s, end: end, stored: positions{}, advanced: make(chan struct{}, 1), lags: map[string]int64{}}
	report := func(err error) {
		if ctx.Err() == nil {
			s.status.Set(partGroup, err)
		}
	}
	start, err := g.begin(groupCtx, cluster, reading)
	if err != nil {
		report(err)
		return
	}
	defer g.member.close()

	var fetchers sync.WaitGroup
	for address, partitions := range reading {
		f := g.newFetcher(address, partitions, start)
		s.status.Set(partFetcher+address, adapterkit.ErrConnecting)
		defer s.status.Set(partFetcher+address, nil)
		fetchers.Go(func() { adapterkit.Retry(groupCtx, func() { f.serve(groupCtx) }) })
	}
	report(nil)

	// A commit that is under way may finish, so that less is delivered twice.
	commitCtx, cancel := adapterkit.Linger(groupCtx)
	defer cancel()
	err = g.commitAndHeartbeat(groupCtx, commitCtx)
	if err != nil {
		end(fmt.Errorf("in the group %s at %s: %w", g.member.group, g.member.address, err))
	}
	report(context.Cause(groupCtx))
	fetchers.Wait()
	if err == nil {
		_ = g.member.commit(commitCtx, g.takeStored())
	}
}

// begin joins the group, and returns where to read.
func (g *groupSession) begin(ctx context.Context, cluster string, reading plan) (start positions, err error) {
	if g.history != nil {
		if err := g.history.findEnds(ctx, cluster, reading); err != nil {
			return nil, err
		}
	}
	if g.member, err = g.join(ctx, reading); err != nil {
		return nil, err
	}
	if start, err = g.member.committed(ctx, reading); err != nil {
		err = fmt.Errorf("asking for the offsets of the group %s: %w", g.member.group, err)
	} else if g.history != nil {
		err = g.history.commitEnds(ctx, g.member, start)
	}
	if err != nil {
		g.member.close()
	}
	return start, err
}

// commitAndHeartbeat commits and sends heartbeats until groupCtx ends, however long the receiver takes.
func (g *groupSession) commitAndHeartbeat(groupCtx, commitCtx context.Context) (err error) {
	ticker := time.NewTicker(probeInterval)
	defer ticker.Stop()
	for err == nil && groupCtx.Err() == nil {
		select {
		case <-g.advanced:
			err = g.member.commit(commitCtx, g.takeStored())
		case <-ticker.C:
			g.status.SetBacklog(g.totalLag())
			err = g.member.heartbeat(commitCtx)
		case <-groupCtx.Done():
		}
	}
	return err
}

// store returns once the receiver has the records. Their offsets are then committed.
func (g *groupSession) store(ctx context.Context, records []record) error {
	g.receiving.Lock()
	defer g.receiving.Unlock()
	for len(records) > 0 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		n := batching.Fitting(records, batching.MaxBytes, func(r record) adapters.Message { return r.Message })
		deliveries, reached := make([]adapters.Delivery, n), positions{}
		for i, r := range records[:n] {
			deliveries[i], reached[r.partition] = r.Delivery, r.next
		}
		if err := g.gateway.Receive(ctx, deliveries); err != nil {
			return err
		}
		g.markStored(reached)
		records = records[n:]
	}
	return nil
}

func (g *groupSession) markStored(reached positions) {
	g.mu.Lock()
	defer g.mu.Unlock()
	maps.Copy(g.stored, reached)
	syncutil.Wake(g.advanced)
}

func (g *groupSession) takeStored() positions {
	g.mu.Lock()
	defer g.mu.Unlock()
	stored := g.stored
	g.stored = positions{}
	return stored
}

func (g *groupSession) setLag(address string, lag int64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.lags[address] = lag
}

func (g *groupSession) totalLag() (total int64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, lag := range g.lags {
		total += lag
	}
	return total
}
