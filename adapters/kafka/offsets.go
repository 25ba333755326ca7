package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"
)

// position is how far a partition has been read.
type position struct {
	// offset is that of the next message.
	offset int64
	// epoch is the leader epoch of the log up to there, or unset. With it, a
	// later leader can tell whether its log is still the one that was read.
	epoch int32
}

type positions map[partition]position

// committed leaves out the partitions that the group has not read yet.
func (m *member) committed(ctx context.Context, reading plan) (positions, error) {
	request := &offsetfetch.Request{GroupID: m.group}
	for name, indexes := range reading.byTopic() {
		request.Topics = append(request.Topics, offsetfetch.RequestTopic{Name: name, PartitionIndexes: indexes})
	}
	answer, err := call[*offsetfetch.Response](ctx, m.conn, request, 0)
	if err != nil {
		return nil, err
	}
	found := positions{}
	for _, t := range answer.Topics {
		for _, p := range t.Partitions {
			if err := codeError(p.ErrorCode); err != nil {
				return nil, err
			}
			if p.CommittedOffset != unset {
				found[partition{t.Name, p.PartitionIndex}] = position{offset: p.CommittedOffset, epoch: p.ComittedLeaderEpoch}
			}
		}
	}
	return found, codeError(answer.ErrorCode)
}

func (m *member) commit(ctx context.Context, stored positions) error {
	if len(stored) == 0 {
		return nil
	}
	byTopic := map[string][]offsetcommit.RequestPartition{}
	for p, next := range stored {
		byTopic[p.topic] = append(byTopic[p.topic], offsetcommit.RequestPartition{PartitionIndex: p.index, CommittedOffset: next.offset, CommittedLeaderEpoch: next.epoch})
	}
	request := &offsetcommit.Request{GroupID: m.group, MemberID: m.id, GroupInstanceID: instanceID, GenerationID: m.generation, RetentionTimeMs: unset}
	for name, partitions := range byTopic {
		request.Topics = append(request.Topics, offsetcommit.RequestTopic{Name: name, Partitions: partitions})
	}
	answer, err := call[*offsetcommit.Response](ctx, m.conn, request, 0)
	if err != nil {
		return err
	}
	for _, t := range answer.Topics {
		if i := slices.IndexFunc(t.Partitions, func(p offsetcommit.ResponsePartition) bool { return p.ErrorCode != 0 }); i >= 0 {
			err = errors.Join(err, fmt.Errorf("committing %s: %w", t.Name, codeError(t.Partitions[i].ErrorCode)))
		}
	}
	return err
}
