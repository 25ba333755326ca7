package kafka_test

import (
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func (s *fixture) sendTo(partition int32, payloads ...string) {
	s.t.Helper()
	client := s.Client(s.t, kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.ProducerBatchCompression(kgo.NoCompression()))
	defer client.Close()
	// One at a time, so that each is a batch of its own.
	for _, payload := range payloads {
		s.produce(client, &kgo.Record{Topic: s.topic, Partition: partition, Value: []byte(payload)})
	}
}

func (s *fixture) recordTime() {
	s.create(1)
	stamped := s.topic + ".stamped"
	s.CreateTopic(s.t, stamped, 1, "message.timestamp.type=LogAppendTime")
	r := s.prepare("", s.topic, stamped)
	r.Start()
	began := time.Now().Truncate(time.Millisecond)
	old, client := began.Add(-48*time.Hour), s.Client(s.t)

	s.produce(client, &kgo.Record{Topic: s.topic, Value: []byte("station's"), Timestamp: old})
	if sent := r.Expect(s.message("station's"))[0].Sent; !sent.Equal(old) {
		s.t.Errorf("sent at %v, want %v", sent, old)
	}
	if s.fake {
		return
	}
	s.produce(client, &kgo.Record{Topic: stamped, Value: []byte("broker's"), Timestamp: old})
	if sent := r.Expect(s.message("broker's"))[0].Sent; sent.Before(began) {
		s.t.Errorf("sent at %v, want the broker's time, after %v", sent, began)
	}
}

func (s *fixture) startAtNewest() {
	s.create(2)
	s.sendTo(0, "history")
	r := s.prepare("start: newest", s.topic)
	r.Start()
	r.AwaitConnected()
	r.Stop()

	// The group has not had a message yet, and partition 2 is new to it.
	s.GrowTopic(s.t, s.topic, 3)
	s.sendTo(0, "a")
	s.sendTo(1, "b")
	s.sendTo(2, "c")
	r.Start()
	if got := r.Take(s.message("a"), s.message("b"), s.message("c")); len(got) != 3 {
		s.t.Errorf("these came: %q", harness.Payloads(got))
	}
	r.Stop()

	// The offsets go with the topic.
	s.DeleteTopic(s.t, s.topic)
	s.create(1)
	s.sendTo(0, "in the new topic")
	r.Start()
	r.Take(s.message("in the new topic"))
}

func (s *fixture) startBeforeTheTopic() {
	r := s.prepare("start: newest", s.topic)
	r.Start()
	testenv.Eventually(s.t, "the start is recorded", func() bool {
		value, _ := r.Checkpoint(s.t.Context(), "start")
		return value != nil
	})
	r.Stop()
	s.create(1)
	s.sendTo(0, "first")
	r.Start()
	r.Expect(s.message("first"))
}

// Such a group has no offset for a topic that has never had a message.
func (s *fixture) startInOldGroup() {
	s.create(1)
	quiet := s.topic + ".quiet"
	s.CreateTopic(s.t, quiet, 1)
	s.sendTo(0, "read", "unread")
	s.commit(1, -1)
	s.send(harness.Message(quiet, "first"))
	r := s.prepare("start: newest", s.topic, quiet)
	r.Start()
	if got := r.Take(s.message("unread"), s.message("first")); len(got) != 2 {
		s.t.Errorf("these came: %q", harness.Payloads(got))
	}
}

// commit sets the group's position in partition 0.
func (s *fixture) commit(offset int64, epoch int32) {
	s.t.Helper()
	request := kmsg.NewPtrOffsetCommitRequest()
	request.Group = s.group
	request.Topics = []kmsg.OffsetCommitRequestTopic{{Topic: s.topic, Partitions: []kmsg.OffsetCommitRequestTopicPartition{{Offset: offset, LeaderEpoch: epoch}}}}
	s.Request(s.t, request)
	s.awaitCommitted(offset)
}
