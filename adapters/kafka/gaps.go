package kafka

import (
	"context"
	"fmt"

	"ucrigw/adapters"
)

// checkTruncation moves the cursor back if the log has lost its end since the
// gateway read it. New messages then reuse those offsets, and would be skipped.
func (f *fetcher) checkTruncation(ctx context.Context, c *conn, cur *cursor) error {
	if cur.next.epoch == unset || cur.leaderEpoch == unset {
		return nil
	}
	end, err := c.epochEnd(ctx, cur.assignment, cur.next.epoch)
	switch {
	case err != nil:
		return err
	case cur.next.epoch > cur.leaderEpoch:
		// Within one log, epochs only grow.
		return f.restartAtOldest(ctx, c, cur)
	case end.offset != unset && end.offset < cur.next.offset:
		f.notifyGap("%s was cut back to offset %d after the gateway had read up to %d, so the broker may have lost messages that the gateway never saw; "+
			"reading goes on at the cut. Ask the stations to repeat recent messages, and check unclean.leader.election.enable and the topic's replication",
			cur.partition, end.offset, cur.next.offset)
		f.moveTo(cur, end)
	}
	return nil
}

// restartAtOldest is for a position that the log does not have. The oldest
// message is the only place from which none is skipped.
func (f *fetcher) restartAtOldest(ctx context.Context, c *conn, cur *cursor) error {
	oldest, err := c.listOffset(ctx, cur.assignment, logStart)
	if err != nil {
		return err
	}
	switch {
	case !cur.started:
	case cur.next.offset < oldest:
		f.notifyGap("the broker has deleted %d messages of %s before the gateway read them (offsets %d to %d); raise the topic's retention",
			oldest-cur.next.offset, cur.partition, cur.next.offset, oldest-1)
	default:
		f.notifyGap("%s no longer holds what the gateway had read up to offset %d, so it is read again from its start; "+
			"if the topic was not replaced on purpose, the broker has lost messages", cur.partition, cur.next.offset)
	}
	f.moveTo(cur, position{offset: oldest, epoch: unset})
	return nil
}

func (f *fetcher) notifyGap(format string, args ...any) {
	f.gateway.Notify(adapters.Notice{Kind: adapters.Gap, Detail: fmt.Sprintf(format, args...)})
}
