package kafka

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
	"github.com/segmentio/kafka-go/protocol/heartbeat"
	"github.com/segmentio/kafka-go/protocol/joingroup"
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

	maxJoins = 2
	// unset stands for an offset, epoch, replica or time that is not given.
	unset = -1
)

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
	return hostPort(answer.Host, answer.Port), codeError(answer.ErrorCode)
}

// join finds the coordinator through any of the plan's leaders, and joins the group there.
func (a *adapter) join(ctx context.Context, reading plan) (*member, error) {
	broker := slices.Collect(maps.Keys(reading))[rand.IntN(len(reading))]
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
	topics := slices.Sorted(maps.Keys(partitions))
	var all consumer.Assignment
	for _, name := range topics {
		all.AssignedPartitions = append(all.AssignedPartitions, consumer.TopicPartition{Topic: name, Partitions: slices.Sorted(slices.Values(partitions[name]))})
	}
	subscription, subscriptionErr := protocol.Marshal(0, consumer.Subscription{Topics: topics})
	assignment, assignmentErr := protocol.Marshal(0, all)
	err := errors.Join(subscriptionErr, assignmentErr)

	// A successor inherits the old assignment. If that is outdated, joining once
	// more renews the group's record, by which the broker lets offsets expire.
	var granted []byte
	for joins := 0; err == nil && joins < maxJoins && !bytes.Equal(granted, assignment); joins++ {
		if err = m.subscribe(ctx, subscription); hasCode(err, kafkago.MemberIDRequired) {
			err = m.subscribe(ctx, subscription)
		}
		if err == nil {
			granted, err = m.assign(ctx, assignment)
		}
	}
	return err
}

func (m *member) subscribe(ctx context.Context, subscription []byte) error {
	answer, err := call[*joingroup.Response](ctx, m.conn, &joingroup.Request{
		GroupID: m.group, MemberID: m.id, GroupInstanceID: instanceID,
		SessionTimeoutMS: millis(sessionTimeout), RebalanceTimeoutMS: millis(sessionTimeout),
		ProtocolType: protocolType, Protocols: []joingroup.RequestProtocol{{Name: assignor, Metadata: subscription}},
	}, sessionTimeout)
	if err != nil {
		return err
	}
	m.id, m.generation = answer.MemberID, answer.GenerationID
	return codeError(answer.ErrorCode)
}

func (m *member) assign(ctx context.Context, assignment []byte) (granted []byte, err error) {
	answer, err := call[*syncgroup.Response](ctx, m.conn, &syncgroup.Request{
		GroupID: m.group, MemberID: m.id, GroupInstanceID: instanceID, GenerationID: m.generation,
		ProtocolType: protocolType, ProtocolName: assignor,
		Assignments: []syncgroup.RequestAssignment{{MemberID: m.id, Assignment: assignment}},
	}, 0)
	if err != nil {
		return nil, err
	}
	return answer.Assignments, codeError(answer.ErrorCode)
}

func (m *member) heartbeat(ctx context.Context) error {
	answer, err := call[*heartbeat.Response](ctx, m.conn, &heartbeat.Request{GroupID: m.group, MemberID: m.id, GenerationID: m.generation}, 0)
	if err != nil {
		return err
	}
	return codeError(answer.ErrorCode)
}
