package kafka

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
	"github.com/segmentio/kafka-go/protocol/heartbeat"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
)

const (
	// sessionTimeout is the shortest that brokers allow by default.
	sessionTimeout = 6 * time.Second
	// instanceID is the same on every node. The one that joins last thus takes
	// over at once, however its predecessor ended, and nobody need leave.
	instanceID = "ucrigw"
	// assignor is known to no other program, so none can join and take a share
	// of the messages. The group has one member, which reads every partition.
	assignor     = "ucrigw"
	protocolType = "consumer"

	maxJoins = 3
	// unset stands for an offset, epoch, replica or time that is not given.
	unset = -1
)

// offsets holds, for each partition, the offset of the next message.
type offsets map[partition]int64

// member is this node's place in the consumer group.
type member struct {
	*conn
	group      string
	id         string
	generation int32
}

// findCoordinator returns the address of the broker that keeps the group.
func (c *conn) findCoordinator(ctx context.Context, group string) (string, error) {
	answer, err := call[*findcoordinator.Response](ctx, c, &findcoordinator.Request{Key: group}, 0)
	if err != nil {
		return "", err
	}
	return hostPort(answer.Host, answer.Port), failure(answer.ErrorCode)
}

// join asks broker for the way to the group.
func (a *adapter) join(ctx context.Context, broker string, reading plan) (*member, error) {
	c, err := a.connect(ctx, broker)
	if err != nil {
		return nil, err
	}
	m := &member{conn: c, group: a.settings.Group}
	coordinator, err := c.findCoordinator(ctx, m.group)
	if err == nil && coordinator != broker {
		c.close()
		m.conn, err = a.connect(ctx, coordinator)
	}
	if err == nil {
		err = m.enter(ctx, reading.byTopic())
	}
	if err != nil {
		m.close()
		return nil, fmt.Errorf("joining the group %s: %w", m.group, err)
	}
	return m, nil
}

func (m *member) enter(ctx context.Context, partitions map[string][]int32) error {
	subscription, err := protocol.Marshal(0, consumer.Subscription{Topics: slices.Sorted(maps.Keys(partitions))})
	if err != nil {
		return err
	}
	// A successor inherits the old assignment. Joining once more makes it the
	// leader, so that the group's record, by which offsets expire, is current.
	var answer *joingroup.Response
	for range maxJoins {
		answer, err = call[*joingroup.Response](ctx, m.conn, &joingroup.Request{
			GroupID: m.group, MemberID: m.id, GroupInstanceID: instanceID,
			SessionTimeoutMS: millis(sessionTimeout), RebalanceTimeoutMS: millis(sessionTimeout),
			ProtocolType: protocolType, Protocols: []joingroup.RequestProtocol{{Name: assignor, Metadata: subscription}},
		}, sessionTimeout)
		if err != nil {
			return err
		}
		m.id, m.generation = answer.MemberID, answer.GenerationID
		err = failure(answer.ErrorCode)
		if leads := err == nil && answer.LeaderID == m.id; leads || err != nil && !is(err, kafkago.MemberIDRequired) {
			break
		}
	}
	if err != nil {
		return err
	}
	return m.assign(ctx, partitions)
}

func (m *member) assign(ctx context.Context, partitions map[string][]int32) error {
	var all consumer.Assignment
	for name, indexes := range partitions {
		all.AssignedPartitions = append(all.AssignedPartitions, consumer.TopicPartition{Topic: name, Partitions: indexes})
	}
	assignment, err := protocol.Marshal(0, all)
	if err != nil {
		return err
	}
	answer, err := call[*syncgroup.Response](ctx, m.conn, &syncgroup.Request{
		GroupID: m.group, MemberID: m.id, GroupInstanceID: instanceID, GenerationID: m.generation,
		ProtocolType: protocolType, ProtocolName: assignor,
		Assignments: []syncgroup.RequestAssignment{{MemberID: m.id, Assignment: assignment}},
	}, 0)
	if err != nil {
		return err
	}
	return failure(answer.ErrorCode)
}

func (m *member) heartbeat(ctx context.Context) error {
	answer, err := call[*heartbeat.Response](ctx, m.conn, &heartbeat.Request{GroupID: m.group, MemberID: m.id, GenerationID: m.generation}, 0)
	if err != nil {
		return err
	}
	return failure(answer.ErrorCode)
}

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
			if err := failure(p.ErrorCode); err != nil {
				return nil, err
			}
			if p.CommittedOffset != unset {
				found[partition{t.Name, p.PartitionIndex}] = p.CommittedOffset
			}
		}
	}
	return found, failure(answer.ErrorCode)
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
			err = errors.Join(err, fmt.Errorf("committing %s: %w", t.Name, failure(t.Partitions[i].ErrorCode)))
		}
	}
	return err
}
