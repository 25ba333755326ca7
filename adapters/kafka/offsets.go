package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"
)

// offsets holds, for each partition, the offset of the next message.
type offsets map[partition]int64

// committed leaves out the partitions that the group has not read yet.
func (m *member) committed(ctx context.Context, reading plan) (offsets, error) {
	request := &offsetfetch.Request{GroupID: m.group}
	for name, indexes := range reading.byTopic() {
		request.Topics = append(request.Topics, offsetfetch.RequestTopic{Name: name, PartitionIndexes: indexes})
	}
	answer, err := call[*offsetfetch.Response](ctx, m.conn, request, 0)
	if err != nil {
		return nil, err
	}
	found := offsets{}
	for _, t := range answer.Topics {
		for _, p := range t.Partitions {
			if err := codeError(p.ErrorCode); err != nil {
				return nil, err
			}
			if p.CommittedOffset != unset {
				found[partition{t.Name, p.PartitionIndex}] = p.CommittedOffset
			}
		}
	}
	return found, codeError(answer.ErrorCode)
}

func (m *member) commit(ctx context.Context, stored offsets) error {
	if len(stored) == 0 {
		return nil
	}
	byTopic := map[string][]offsetcommit.RequestPartition{}
	for p, offset := range stored {
		byTopic[p.topic] = append(byTopic[p.topic], offsetcommit.RequestPartition{PartitionIndex: p.index, CommittedOffset: offset, CommittedLeaderEpoch: unset})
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
