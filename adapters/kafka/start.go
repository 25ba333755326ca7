package kafka

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	kafkago "github.com/segmentio/kafka-go"

	"ucrigw/internal/backoff"
)

// The values of the setting `start`.
const (
	startOldest = "oldest"
	startNewest = "newest"
)

const startCheckpoint = "start"

// startedTopics is the checkpoint that lists the topics for which `start: newest`
// has been applied. It is applied only once, since whatever has no committed
// offset later on (a new partition, a topic that has appeared or was replaced,
// a group that has expired) holds messages that came after the first start.
type startedTopics struct {
	Cluster string   `json:"cluster"`
	Group   string   `json:"group"`
	Topics  []string `json:"topics"`
}

// historySkipper implements `start: newest`. It outlives connections, and one
// consumer at a time uses it.
type historySkipper struct {
	*run
	started startedTopics
	// saved is false while the checkpoint lags behind started.
	saved bool
	// ends holds where the partitions of new topics ended when first seen.
	ends positions
}

// load reads the checkpoint, unless that of this cluster is in memory.
func (h *historySkipper) load(ctx context.Context, cluster string) error {
	if h.ends != nil && h.started.Cluster == cluster {
		return nil
	}
	value, err := h.gateway.Checkpoint(ctx, startCheckpoint)
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return fmt.Errorf("reading from the store which topics are new: %w", err)
	}
	var started startedTopics
	if len(value) > 0 && json.Unmarshal(value, &started) != nil {
		// Skipping nothing is the safe guess.
		started = startedTopics{Cluster: cluster, Group: h.settings.Group, Topics: h.topics}
	}
	if started.Cluster != cluster || started.Group != h.settings.Group {
		started = startedTopics{Cluster: cluster, Group: h.settings.Group}
	}
	h.started, h.saved, h.ends = started, true, positions{}
	return nil
}

// findEnds notes where the new topics end. It comes before joining the group,
// so that what arrives during the join is read.
func (h *historySkipper) findEnds(ctx context.Context, cluster string, reading plan) error {
	if err := h.load(ctx, cluster); err != nil {
		return err
	}
	for address, partitions := range reading {
		wanted := slices.DeleteFunc(slices.Clone(partitions), func(p assignment) bool {
			_, found := h.ends[p.partition]
			return found || slices.Contains(h.started.Topics, p.topic)
		})
		if len(wanted) == 0 {
			continue
		}
		if err := h.findEndsAt(ctx, address, wanted); err != nil {
			return err
		}
	}
	return nil
}

func (h *historySkipper) findEndsAt(ctx context.Context, address string, partitions []assignment) error {
	c, err := h.connect(ctx, address)
	if err != nil {
		return err
	}
	defer c.close()
	for _, p := range partitions {
		end, err := c.listOffset(ctx, p, stableEnd)
		if err != nil {
			return fmt.Errorf("asking %s for the end of %s: %w", address, p.partition, err)
		}
		h.ends[p.partition] = position{offset: end, epoch: p.leaderEpoch}
	}
	return nil
}

// commitEnds commits the ends of the topics that the group has never read, and adds them to committed.
func (h *historySkipper) commitEnds(ctx context.Context, m *member, committed positions) error {
	// A group that has offsets but no checkpoint ran without this setting, and is not new.
	newGroup := len(committed) == 0
	read := map[string]bool{}
	for p := range committed {
		read[p.topic] = true
	}
	skipped := positions{}
	for p, end := range h.ends {
		if !read[p.topic] && (newGroup || len(h.started.Topics) > 0) {
			skipped[p], committed[p] = end, end
		}
	}
	if err := m.commit(ctx, skipped); err != nil {
		return err
	}
	for p, end := range skipped {
		h.logger.Info("starting at the newest message", "topic", p.topic, "partition", p.index, "offset", end.offset)
	}
	clear(h.ends)
	return h.markStarted(ctx, h.topics)
}

// markStarted records that no message of topics may be skipped from now on.
func (h *historySkipper) markStarted(ctx context.Context, topics []string) error {
	if all := distinct(slices.Concat(h.started.Topics, topics)); len(all) > len(h.started.Topics) {
		h.started.Topics, h.saved = all, false
	}
	if h.saved {
		return nil
	}
	value, err := json.Marshal(h.started)
	if err == nil {
		err = h.gateway.SaveCheckpoint(ctx, startCheckpoint, value, 0)
	}
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return fmt.Errorf("recording in the store where the group has started: %w", err)
	}
	h.saved = true
	return nil
}

// markMissing is for a start at which no topic can be read, so that the group is
// not joined. Topics that do not exist have no history to skip when they appear.
func (h *historySkipper) markMissing(ctx context.Context, l *layout) {
	missing := slices.DeleteFunc(slices.Clone(h.topics), func(name string) bool {
		return !hasCode(l.topics[name].err, kafkago.UnknownTopicOrPartition)
	})
	for ctx.Err() == nil && len(missing) > 0 {
		if h.load(ctx, l.cluster) == nil && h.markStarted(ctx, missing) == nil {
			return
		}
		backoff.Sleep(ctx, probeInterval)
	}
}
