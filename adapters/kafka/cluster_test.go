package kafka_test

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	"ucrigw/internal/test/testenv"
	realkafka "ucrigw/internal/test/testenv/kafka"
)

// threeBrokers is for what one real node cannot show: leaders that move, and faults on cue.
func threeBrokers(t *testing.T, partitions int, options ...kfake.Opt) (*kfake.Cluster, *fixture) {
	t.Parallel()
	fake, err := kfake.NewCluster(append(options, kfake.NumBrokers(3))...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(fake.Close)
	addresses := fake.ListenAddrs()
	// The first entry is dead, and the others must be learnt from the second.
	c := &cluster{Admin: realkafka.NewAdmin(kgo.SeedBrokers(addresses...)), linked: brokers(testenv.FreeAddress(t), addresses[0])}
	s := c.newFixture(t)
	s.create(partitions)
	return fake, s
}

func TestLeadersAndCoordinatorMove(t *testing.T) {
	fake, s := threeBrokers(t, 6)
	r := s.connect()
	lanes := map[string][]adapters.Message{}
	for _, key := range strings.Fields("a b c d e f g h") {
		lanes[key] = harness.Series(s.topic, key, 40)
	}
	var taken []adapters.Delivery
	for round, disturb := range []func(){
		fake.ShufflePartitionLeaders,
		fake.RehashCoordinators,
		func() { _ = fake.RemoveNode(0) },
		fake.ShufflePartitionLeaders,
	} {
		disturb()
		var batch []adapters.Message
		for i := range 10 {
			for _, lane := range lanes {
				batch = append(batch, lane[10*round+i])
			}
		}
		r.MustPublish(batch...)
		taken = append(taken, r.Take(batch...)...)
	}
	r.AwaitConnected()
	for key, lane := range lanes {
		var got []string
		for _, delivery := range taken {
			if delivery.Key == key && !slices.Contains(got, string(delivery.Payload)) {
				got = append(got, string(delivery.Payload))
			}
		}
		harness.Compare(t, got, lane)
	}
}

func TestConfirmationNeedsAllReplicas(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	r := s.connect()
	fault := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicas, Count: -1, When: func(request kmsg.Request) bool {
		return request.(*kmsg.ProduceRequest).Acks == -1
	}})
	harness.MustContain(t, r.MustFailForNow(s.message("unsafe")), "min.insync.replicas")
	fault.Remove()
	r.MustPublish(s.message("safe"))
	r.Expect(s.message("safe"))
}

func TestABatchIsOneRequest(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	r := s.connect()
	requests := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Observe: true, Count: -1})
	r.MustPublish(harness.Series(s.topic, "m", 500)...)
	if n := requests.Hits(); n != 1 {
		t.Errorf("500 messages took %d requests", n)
	}
}

func TestOneFailingPartitionSparesTheOthers(t *testing.T) {
	fake, s := threeBrokers(t, 2)
	for partition := range int32(2) {
		if err := fake.MoveTopicPartition(s.topic, partition, 1); err != nil {
			t.Fatal(err)
		}
	}
	fault := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Partitions: []int32{1}, Err: kerr.KafkaStorageError, Count: -1})
	r := s.prepare("", s.topic)
	r.Start()
	r.AwaitDown("reading " + s.topic + ": the broker reports error 56")
	s.produce(s.Client(t, kgo.RecordPartitioner(kgo.ManualPartitioner())),
		&kgo.Record{Topic: s.topic, Partition: 1, Value: []byte("stuck")}, &kgo.Record{Topic: s.topic, Value: []byte("healthy")})
	r.Expect(s.message("healthy"))
	fault.Remove()
	r.Expect(s.message("stuck"))
	r.AwaitConnected()
}

func TestFailedCommitRepeatsWithTheSamePosition(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	r := s.connect()
	fault := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.OffsetCommit}, Err: kerr.RebalanceInProgress, Count: -1})
	s.send(s.message("again"))
	positions := map[string]int{}
	for seen := 0; seen < 2; {
		for _, delivery := range r.Take(s.message("again")) {
			positions[delivery.Position]++
			seen++
		}
	}
	if len(positions) != 1 {
		t.Errorf("one message had the positions %v", positions)
	}
	fault.Remove()
	s.awaitCommitted(1)
}

func TestHeartbeatsGoOnWhileTheStoreIsFull(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	r := s.connect()
	r.Hold()
	s.send(s.message("waits"))
	r.AwaitHeld()
	commits := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.OffsetCommit}, Observe: true, Count: -1})
	heartbeats := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Heartbeat}, Observe: true, Count: -1})
	testenv.Eventually(t, "two heartbeats", func() bool { return heartbeats.Hits() >= 2 })
	if commits.Hits() > 0 || !r.State().Connected {
		t.Errorf("%d commits before anything was stored, in the state %v", commits.Hits(), r.State())
	}
}

// Compaction takes records from the end of a batch, and leaves the batch its length.
func TestCompactedTopic(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	s.topic += ".compacted"
	s.create(1, "cleanup.policy=compact")
	keyed := func(key, payload string) adapters.Message {
		return adapters.Message{Topic: s.topic, Key: key, Payload: []byte(payload)}
	}
	writer := s.prepare("")
	writer.Start()
	writer.MustPublish(keyed("a", "kept"), keyed("b", "old"), keyed("b", "older"))
	writer.MustPublish(keyed("b", "new"))
	writer.MustPublish(keyed("c", "last"))
	fake.Compact()
	s.connect().Expect(keyed("a", "kept"), keyed("b", "new"), keyed("c", "last"))
}

func TestOldestSupportedBroker(t *testing.T) {
	_, s := threeBrokers(t, 3, kfake.MaxVersions(kversion.V2_3_0()))
	for round := range 2 {
		r := s.connect()
		message := s.message(fmt.Sprint("round ", round))
		r.MustPublish(message)
		r.Expect(message)
		r.Stop()
	}
}

func TestUnpublishableMessages(t *testing.T) {
	_, s := threeBrokers(t, 1)
	r := s.prepare("max_message_bytes: 1000", s.topic)
	r.Start()
	for want, bad := range map[string]adapters.Message{
		"max_message_bytes allows 1000": s.message(strings.Repeat("x", 1000)),
		"no Kafka name":                 harness.Message("Herr Müller/1", ""),
		"1 to 249":                      harness.Message("", ""),
	} {
		confirmed, err := r.Try(s.message(want), bad, s.message("behind it"))
		if harness.MustContain(t, err, want); confirmed != 1 || !harness.Refused(err) || strings.Contains(err.Error(), "Müller") {
			t.Errorf("Publish = %d, %v", confirmed, err)
		}
		r.Expect(s.message(want))
	}
}

func TestExpiredMessageDoesNotLeave(t *testing.T) {
	_, s := threeBrokers(t, 1)
	r := s.connect()
	expired, cancel := context.WithCancel(t.Context())
	cancel()
	for range 50 {
		if confirmed, err := r.Publish(expired, []adapters.Message{s.message("expired")}); confirmed != 0 || err == nil {
			t.Fatalf("Publish = %d, %v", confirmed, err)
		}
	}
	r.MustPublish(s.message("current"))
	r.Expect(s.message("current"))
}

func TestPortOfAnotherProtocol(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_, _ = conn.Write([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"))
			<-t.Context().Done()
		}
	}()
	r := harness.Prepare(t, kafka.Plugin(), brokers(listener.Addr().String()))
	harness.MustContain(t, r.Check(t.Context(), nil), "the answer is not Kafka's; if that lasts, check the port")
}
