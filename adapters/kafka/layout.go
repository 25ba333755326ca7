package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"

	"ucrigw/adapters/adapterkit"
)

const (
	maxTopicBytes = 249
	// epochMetadataVersion is the first version of Metadata that has leader epochs.
	epochMetadataVersion = 7
)

// layout is a snapshot of the cluster's metadata for some topics.
type layout struct {
	// source is the broker that it came from.
	source  string
	cluster string
	brokers []string
	topics  map[string]topic
}

type topic struct {
	// leaders holds a broker's address for each partition, or "" while it has none.
	leaders []string
	// epochs holds the leader epoch of each partition, or unset.
	epochs []int32
	// indexes counts the partitions, as the partitioner wants them.
	indexes []int
	// readOnly is set if the broker says that the user may not write.
	readOnly bool
	// err says why there are no partitions.
	err error
}

type partition struct {
	topic string
	index int32
}

func (p partition) String() string { return fmt.Sprintf("%s (partition %d)", p.topic, p.index) }

func (p partition) compare(other partition) int {
	return cmp.Or(strings.Compare(p.topic, other.topic), cmp.Compare(p.index, other.index))
}

// assignment is a partition to read. Requests name its leader epoch, so that
// the broker refuses them once there has been an election.
type assignment struct {
	partition
	leaderEpoch int32
}

// plan holds the partitions to read, by the address of their leader.
type plan map[string][]assignment

func checkTopic(name string) error {
	foreign := func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-", r)
	}
	if name == "" || name == "." || name == ".." || len(name) > maxTopicBytes || strings.ContainsFunc(name, foreign) {
		return fmt.Errorf("the topic is no Kafka name; use 1 to %d of a-z A-Z 0-9 . _ -", maxTopicBytes)
	}
	return nil
}

// describe asks for the layout of topics, and creates none.
// Only withRights does it learn which are read-only.
func (c *conn) describe(ctx context.Context, topics []string, withRights bool) (*layout, error) {
	l := &layout{source: c.address, topics: make(map[string]topic, len(topics))}
	// A nil list would ask for all topics.
	request := &metadata.Request{TopicNames: []string{}, IncludeTopicAuthorizedOperations: withRights}
	for _, name := range topics {
		err := checkTopic(name)
		if err == nil {
			request.TopicNames = append(request.TopicNames, name)
			err = brokerError(kafkago.UnknownTopicOrPartition)
		}
		l.topics[name] = topic{err: err}
	}
	answer, err := call[*metadata.Response](ctx, c, request, 0)
	if err != nil {
		if errors.Is(err, adapterkit.ErrHungUp) {
			err = fmt.Errorf("%w; if that lasts, check whether it needs `sasl`", err)
		}
		return nil, fmt.Errorf("asking %s for topics: %w", c.address, err)
	}
	l.cluster = answer.ClusterID
	addresses := map[int32]string{}
	for _, broker := range answer.Brokers {
		addresses[broker.NodeID] = hostPort(broker.Host, broker.Port)
		l.brokers = append(l.brokers, addresses[broker.NodeID])
	}
	for _, described := range answer.Topics {
		l.topics[described.Name] = newTopic(described, addresses, c.versions[protocol.Metadata] >= epochMetadataVersion)
	}
	return l, nil
}

func newTopic(described metadata.ResponseTopic, addresses map[int32]string, hasEpochs bool) topic {
	if err := codeError(described.ErrorCode); err != nil {
		return topic{err: err}
	}
	if len(described.Partitions) == 0 {
		return topic{err: brokerError(kafkago.LeaderNotAvailable)}
	}
	// The rights are a bit for each operation, and not positive where the broker does not tell.
	const mayWrite = 1 << kafkago.ACLOperationTypeWrite
	rights, count := described.TopicAuthorizedOperations, len(described.Partitions)
	t := topic{leaders: make([]string, count), epochs: slices.Repeat([]int32{unset}, count), readOnly: rights > 0 && rights&mayWrite == 0}
	for i, p := range described.Partitions {
		t.indexes = append(t.indexes, i)
		if at := int(p.PartitionIndex); 0 <= at && at < len(t.leaders) {
			t.leaders[at] = addresses[p.LeaderID]
			if hasEpochs {
				t.epochs[at] = p.LeaderEpoch
			}
		}
	}
	return t
}

// problem is nil if all partitions of the topic can be used.
func (t topic) problem() error {
	if slices.Contains(t.leaders, "") {
		return brokerError(kafkago.LeaderNotAvailable)
	}
	return t.err
}

// plan returns what can be read of topics, and why the rest cannot.
func (l *layout) plan(topics []string) (plan, error) {
	readable := plan{}
	var problems []error
	for _, name := range topics {
		t := l.topics[name]
		for index, leader := range t.leaders {
			if leader != "" {
				readable[leader] = append(readable[leader], assignment{partition{name, int32(index)}, t.epochs[index]})
			}
		}
		if err := t.problem(); err != nil {
			problems = append(problems, fmt.Errorf("reading %s: %w", name, err))
		}
	}
	return readable, errors.Join(problems...)
}

// leaders returns the brokers that lead a partition.
func (l *layout) leaders() map[string]bool {
	leaders := map[string]bool{}
	for _, t := range l.topics {
		for _, leader := range t.leaders {
			leaders[leader] = true
		}
	}
	delete(leaders, "")
	return leaders
}

// byTopic returns the indexes of the plan's partitions.
func (p plan) byTopic() map[string][]int32 {
	indexes := map[string][]int32{}
	for _, partitions := range p {
		for _, one := range partitions {
			indexes[one.topic] = append(indexes[one.topic], one.index)
		}
	}
	return indexes
}

func hostPort(host string, port int32) string { return net.JoinHostPort(host, strconv.Itoa(int(port))) }
