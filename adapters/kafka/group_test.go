package kafka_test

import (
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

// awaitCommitted waits for the offset of partition 0.
func (s *fixture) awaitCommitted(offset int64) {
	s.t.Helper()
	testenv.Eventually(s.t, "the offset is committed", func() bool {
		request := kmsg.NewPtrOffsetFetchRequest()
		request.Group, request.Topics = s.group, []kmsg.OffsetFetchRequestTopic{{Topic: s.topic, Partitions: []int32{0}}}
		answer := s.Request(s.t, request).(*kmsg.OffsetFetchResponse)
		return len(answer.Topics) == 1 && answer.Topics[0].Partitions[0].Offset == offset
	})
}

func (s *fixture) describeGroup() kmsg.DescribeGroupsResponseGroup {
	request := kmsg.NewPtrDescribeGroupsRequest()
	request.Groups = []string{s.group}
	return s.Request(s.t, request).(*kmsg.DescribeGroupsResponse).Groups[0]
}

func (s *fixture) awaitJournal(r *harness.Harness, text string) {
	s.t.Helper()
	testenv.Eventually(s.t, "the adapter says: "+text, func() bool { return strings.Contains(r.Journal(), text) })
}

func (s *fixture) topicAppearsLater() {
	s.create(1)
	later, outbound := s.topic+".later", s.topic+".outbound"
	r := s.prepare("", s.topic, later)
	missing := "reading " + later + ": the topic does not exist"
	harness.MustContain(s.t, r.Check(s.t.Context(), []string{s.topic, later}), missing)
	r.Start()
	r.AwaitDown(missing)
	s.send(s.message("flows meanwhile"))
	r.Expect(s.message("flows meanwhile"))
	s.awaitCommitted(1)
	harness.MustContain(s.t, r.MustFailForNow(harness.Message(outbound, "waits")), "publishing to "+outbound+": the topic does not exist")
	if s.TopicError(s.t, later) == nil || s.TopicError(s.t, outbound) == nil {
		s.t.Fatal("the adapter has created a topic")
	}

	s.CreateTopic(s.t, later, 3)
	s.CreateTopic(s.t, outbound, 3)
	s.send(harness.Message(later, "first"))
	r.Expect(harness.Message(later, "first"))
	r.AwaitConnected()
	r.MustPublish(harness.Message(outbound, "waits"))
}

func (s *fixture) partitionIsAdded() {
	s.create(1)
	r := s.connect()
	s.GrowTopic(s.t, s.topic, 2)
	s.produce(s.Client(s.t, kgo.RecordPartitioner(kgo.ManualPartitioner())), &kgo.Record{Topic: s.topic, Partition: 1, Value: []byte("new")})
	r.Expect(s.message("new"))

	// Kafka's own tools show who reads what.
	var assignment kmsg.ConsumerMemberAssignment
	members := s.describeGroup().Members
	if len(members) != 1 || assignment.ReadFrom(members[0].MemberAssignment) != nil || len(assignment.Topics[0].Partitions) != 2 {
		s.t.Errorf("the group has %d members, and the assignment %v", len(members), assignment.Topics)
	}
}

func (s *fixture) topicCreatedAnew() {
	s.create(1)
	r := s.connect()
	messages := harness.Series(s.topic, "same", 5)
	s.send(messages[:2]...)
	old := r.Expect(messages[:2]...)
	s.awaitCommitted(2)

	// The new topic is longer than the old, so the old offset would fit it.
	s.DeleteTopic(s.t, s.topic)
	s.create(1)
	s.send(messages...)
	if fresh := r.Expect(messages...); fresh[0].Position == old[0].Position {
		s.t.Errorf("a message of the new topic has the old position %s", old[0].Position)
	}
}

func (s *fixture) offsetOutOfRange() {
	s.create(1)
	messages := harness.Series(s.topic, "m", 10)
	s.send(messages...)
	trim := kmsg.NewPtrDeleteRecordsRequest()
	trim.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: s.topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Offset: 6}}}}
	s.Request(s.t, trim)

	for _, c := range []struct {
		committed int64
		log       string
	}{
		{-1, ""},
		{2, "deleted 4 messages of " + s.topic + " (partition 0) before the gateway read them (offsets 2 to 5)"},
		{99, "read again from its start"},
	} {
		own := s.newFixture(s.t)
		own.topic = s.topic
		if c.committed >= 0 {
			own.commit(c.committed, -1)
		}
		r := own.connect()
		r.Expect(messages[6:]...)
		if journal := r.Journal(); !strings.Contains(journal, c.log) || strings.Contains(journal, "notice gap") != (c.log != "") {
			s.t.Errorf("from the offset %d, the adapter says:\n%s", c.committed, journal)
		}
	}
}

// The first node neither leaves nor falls silent, so nothing but being replaced ends its turn.
func (s *fixture) takeover() {
	s.create(3)
	first := s.connect()
	first.Hold()
	var messages []adapters.Message
	for _, key := range []string{"a", "b", "c", "d", "e", "f"} {
		messages = append(messages, harness.Series(s.topic, key, 3)...)
	}
	s.send(messages...)
	first.AwaitHeld()

	second := s.connect()
	second.Take(messages...)
	s.awaitJournal(first, "a second gateway uses the same `group`")
	first.Stop()
	s.send(s.message("afterwards"))
	second.Take(s.message("afterwards"))
}

func (s *fixture) foreignConsumer() {
	s.create(2)
	foreign := s.Client(s.t, kgo.ConsumerGroup(s.group), kgo.ConsumeTopics(s.topic), kgo.DisableAutoCommit())
	testenv.Eventually(s.t, "the other program has joined", func() bool { return s.describeGroup().State == "Stable" })
	r := s.prepare("", s.topic)
	r.Start()
	r.AwaitDown("another program uses this group")
	foreign.Close()
	s.send(s.message("ours"))
	r.Expect(s.message("ours"))
}
