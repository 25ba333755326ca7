package kafka

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/internal/test/testenv"
)

// Admin works a broker through franz-go, which shares no code with the adapter.
type Admin struct {
	options  []kgo.Opt
	replicas int16
}

// NewAdmin takes the options that reach the broker.
func NewAdmin(options ...kgo.Opt) Admin {
	quick := []kgo.Opt{
		kgo.MetadataMinAge(50 * time.Millisecond),
		kgo.RetryBackoffFn(func(int) time.Duration { return 50 * time.Millisecond }),
		kgo.ProducerLinger(0),
		kgo.DisableClientMetrics(),
	}
	return Admin{options: append(quick, options...), replicas: 1}
}

// Client returns a client that ends with t.
func (a Admin) Client(t testing.TB, options ...kgo.Opt) *kgo.Client {
	t.Helper()
	client, err := kgo.NewClient(slices.Concat(a.options, options)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// Request sends one request, and fails the test if no answer comes.
func (a Admin) Request(t testing.TB, request kmsg.Request) kmsg.Response {
	t.Helper()
	var answer kmsg.Response
	var err error
	// For a moment the cluster may still name a broker that has stopped.
	testenv.Eventually(t, "a broker takes "+kmsg.NameForKey(request.Key()), func() bool {
		answer, err = a.try(request)
		return !errors.Is(err, syscall.ECONNREFUSED)
	})
	if err != nil {
		t.Fatalf("%s: %v", kmsg.NameForKey(request.Key()), err)
	}
	return answer
}

func (a Admin) try(request kmsg.Request) (kmsg.Response, error) {
	client, err := kgo.NewClient(a.options...)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), testenv.Patience)
	defer cancel()
	return client.Request(ctx, request)
}

// CreateTopic returns once each partition can be used. Each config is "name=value".
func (a Admin) CreateTopic(t testing.TB, name string, partitions int, configs ...string) {
	t.Helper()
	topic := kmsg.CreateTopicsRequestTopic{Topic: name, NumPartitions: int32(partitions), ReplicationFactor: a.replicas}
	for _, config := range configs {
		key, value, _ := strings.Cut(config, "=")
		topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: key, Value: &value})
	}
	a.create(t, topic, partitions)
}

// CreateTopicOn is CreateTopic with the replicas of each partition on these brokers. The first leads.
func (a Admin) CreateTopicOn(t testing.TB, name string, partitions int, brokers ...*Server) {
	t.Helper()
	var ids []int32
	for _, broker := range brokers {
		ids = append(ids, broker.id)
	}
	topic := kmsg.CreateTopicsRequestTopic{Topic: name, NumPartitions: -1, ReplicationFactor: -1}
	for index := range int32(partitions) {
		topic.ReplicaAssignment = append(topic.ReplicaAssignment, kmsg.CreateTopicsRequestTopicReplicaAssignment{Partition: index, Replicas: ids})
	}
	a.create(t, topic, partitions)
}

func (a Admin) create(t testing.TB, topic kmsg.CreateTopicsRequestTopic, partitions int) {
	t.Helper()
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = append(request.Topics, topic)
	succeed(t, "creating "+topic.Topic, a.Request(t, request).(*kmsg.CreateTopicsResponse).Topics[0].ErrorCode)
	a.awaitPartitions(t, topic.Topic, partitions)
}

// GrowTopic raises the number of partitions.
func (a Admin) GrowTopic(t testing.TB, name string, partitions int) {
	t.Helper()
	request := kmsg.NewPtrCreatePartitionsRequest()
	request.Topics = append(request.Topics, kmsg.CreatePartitionsRequestTopic{Topic: name, Count: int32(partitions)})
	succeed(t, "growing "+name, a.Request(t, request).(*kmsg.CreatePartitionsResponse).Topics[0].ErrorCode)
	a.awaitPartitions(t, name, partitions)
}

// DeleteTopic returns once the topic is gone.
func (a Admin) DeleteTopic(t testing.TB, name string) {
	t.Helper()
	request := kmsg.NewPtrDeleteTopicsRequest()
	request.TopicNames, request.Topics = []string{name}, []kmsg.DeleteTopicsRequestTopic{{Topic: &name}}
	succeed(t, "deleting "+name, a.Request(t, request).(*kmsg.DeleteTopicsResponse).Topics[0].ErrorCode)
	testenv.Eventually(t, name+" is gone", func() bool { return a.TopicError(t, name) != nil })
}

// TopicError is nil if the topic exists and may be seen. It creates none.
func (a Admin) TopicError(t testing.TB, name string) error {
	t.Helper()
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &name}}
	return kerr.ErrorForCode(a.Request(t, request).(*kmsg.MetadataResponse).Topics[0].ErrorCode)
}

// Forbid denies everyone an operation on a topic, and allows all the others.
func (a Admin) Forbid(t testing.TB, topic string, operation kmsg.ACLOperation) {
	t.Helper()
	allow := kmsg.CreateACLsRequestCreation{
		ResourceType: kmsg.ACLResourceTypeTopic, ResourceName: topic, ResourcePatternType: kmsg.ACLResourcePatternTypeLiteral,
		Principal: "User:*", Host: "*", Operation: kmsg.ACLOperationAll, PermissionType: kmsg.ACLPermissionTypeAllow,
	}
	deny := allow
	deny.Operation, deny.PermissionType = operation, kmsg.ACLPermissionTypeDeny
	request := kmsg.NewPtrCreateACLsRequest()
	request.Creations = append(request.Creations, allow, deny)
	for _, result := range a.Request(t, request).(*kmsg.CreateACLsResponse).Results {
		succeed(t, "forbidding "+topic, result.ErrorCode)
	}
	a.awaitMetadata(t)
}

// awaitMetadata returns once the brokers know of all changes so far. They learn
// of changes in their order, and each leads a partition of this new topic.
func (a Admin) awaitMetadata(t testing.TB) {
	t.Helper()
	a.CreateTopic(t, "marker-"+rand.Text(), int(a.replicas))
}

func (a Admin) awaitPartitions(t testing.TB, name string, partitions int) {
	t.Helper()
	topic := kmsg.ListOffsetsRequestTopic{Topic: name}
	for index := range int32(partitions) {
		topic.Partitions = append(topic.Partitions, kmsg.ListOffsetsRequestTopicPartition{Partition: index, CurrentLeaderEpoch: -1, Timestamp: -1})
	}
	testenv.Eventually(t, "the partitions of "+name+" have a leader", func() bool {
		request := kmsg.NewPtrListOffsetsRequest()
		request.Topics = append(request.Topics, topic)
		answer, err := a.try(request)
		if err != nil {
			return false
		}
		ready := 0
		for _, listed := range answer.(*kmsg.ListOffsetsResponse).Topics {
			for _, partition := range listed.Partitions {
				if partition.ErrorCode == 0 {
					ready++
				}
			}
		}
		return ready == partitions
	})
}

func (a Admin) awaitCoordinator(t testing.TB) {
	t.Helper()
	testenv.Eventually(t, "the broker serves groups", func() bool {
		request := kmsg.NewPtrOffsetFetchRequest()
		request.Group = "probe"
		answer, err := a.try(request)
		return err == nil && !kerr.IsRetriable(kerr.ErrorForCode(answer.(*kmsg.OffsetFetchResponse).ErrorCode))
	})
}

func succeed(t testing.TB, what string, code int16) {
	t.Helper()
	if err := kerr.ErrorForCode(code); err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}
