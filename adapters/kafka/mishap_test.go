package kafka_test

import (
	"bytes"
	"context"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	"ucrigw/internal/test/testenv"
)

func moveLeader(t *testing.T, fake *kfake.Cluster, topic string) {
	t.Helper()
	if err := fake.MoveTopicPartition(topic, 0, (fake.LeaderFor(topic, 0)+1)%3); err != nil {
		t.Fatal(err)
	}
}

func TestLogIsTruncatedWhileStopped(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	s.sendTo(0, "kept")
	epoch := fake.PartitionInfo(s.topic, 0).Epoch
	moveLeader(t, fake, s.topic)
	s.sendTo(0, "a", "b", "c")
	// The old leader had two more messages, which the group has read.
	s.commit(3, epoch)
	r := s.connect()
	r.Expect(s.message("a"), s.message("b"), s.message("c"))
	r.AwaitNotice(adapters.Gap, s.topic+" (partition 0) was cut back to offset 1 after the gateway had read up to 3")
}

func TestLogIsTruncatedWhileRunning(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	r := s.connect()
	s.sendTo(0, "a", "b", "c")
	r.Expect(s.message("a"), s.message("b"), s.message("c"))
	s.awaitCommitted(3)

	// kfake cannot lose messages, but it can say so.
	epoch := fake.PartitionInfo(s.topic, 0).Epoch
	fake.ControlKey(int16(kmsg.OffsetForLeaderEpoch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		asked := request.(*kmsg.OffsetForLeaderEpochRequest).Topics[0].Partitions[0]
		answer := request.ResponseKind().(*kmsg.OffsetForLeaderEpochResponse)
		answer.Topics = []kmsg.OffsetForLeaderEpochResponseTopic{{
			Topic: s.topic, Partitions: []kmsg.OffsetForLeaderEpochResponseTopicPartition{{LeaderEpoch: epoch, EndOffset: 1}},
		}}
		return answer, nil, asked.LeaderEpoch == epoch && asked.CurrentLeaderEpoch > epoch
	})
	moveLeader(t, fake, s.topic)
	r.Expect(s.message("b"), s.message("c"))
	r.AwaitNotice(adapters.Gap, "cut back to offset 1")
}

func TestOffsetOfAnotherLog(t *testing.T) {
	_, s := threeBrokers(t, 1)
	s.sendTo(0, "a", "b")
	s.commit(1, 99)
	r := s.connect()
	r.Expect(s.message("a"), s.message("b"))
	r.AwaitNotice(adapters.Gap, "read again from its start")
}

func TestThrottleTimeIsObeyed(t *testing.T) {
	const throttle = 1500 * time.Millisecond
	fake, s := threeBrokers(t, 1)
	r := s.connect()
	fake.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		answer := request.ResponseKind().(*kmsg.ProduceResponse)
		answer.ThrottleMillis = int32(throttle.Milliseconds())
		answer.Topics = []kmsg.ProduceResponseTopic{{Topic: s.topic, Partitions: []kmsg.ProduceResponseTopicPartition{{}}}}
		return answer, nil, true
	})
	began := time.Now()
	r.MustPublish(s.message("answered, and not written"))

	ctx, cancel := context.WithDeadline(t.Context(), began.Add(throttle/10))
	defer cancel()
	if confirmed, _ := r.Publish(ctx, []adapters.Message{s.message("expires meanwhile")}); confirmed > 0 {
		t.Error("a message was published while the broker was throttling")
	}
	r.MustPublish(s.message("late"))
	if waited := time.Since(began); waited < throttle {
		t.Errorf("the next message left after %v", waited)
	}
	r.Expect(s.message("late"))
	s.awaitWarning(r, "throttles the gateway")
}

// garbling is a listener whose connections, while on is set, change the word "fragile" in what they send.
type garbling struct {
	net.Listener
	on *atomic.Bool
}

func (g garbling) Accept() (net.Conn, error) {
	conn, err := g.Listener.Accept()
	return garblingConn{conn, g.on}, err
}

type garblingConn struct {
	net.Conn
	on *atomic.Bool
}

func (c garblingConn) Write(p []byte) (int, error) {
	if c.on.Load() {
		p = bytes.ReplaceAll(p, []byte("fragile"), []byte("garbled"))
	}
	return c.Conn.Write(p)
}

// garblingBroker leads both partitions of the fixture's topic.
func garblingBroker(t *testing.T) (*fixture, *atomic.Bool) {
	on := new(atomic.Bool)
	on.Store(true)
	fake, s := threeBrokers(t, 2, kfake.ListenFn(func(network, address string) (net.Listener, error) {
		listener, err := net.Listen(network, address)
		return garbling{listener, on}, err
	}))
	for partition := range int32(2) {
		if err := fake.MoveTopicPartition(s.topic, partition, 1); err != nil {
			t.Fatal(err)
		}
	}
	return s, on
}

func TestCorruptBatchSparesOtherPartitions(t *testing.T) {
	s, garbling := garblingBroker(t)
	s.sendTo(0, "before", "fragile", "after")
	r := s.prepare("", s.topic)
	kafka.SetPatience(r.Adapter, time.Hour)
	r.Start()
	r.Expect(s.message("before"))
	r.AwaitDown("reading " + s.topic + ": partition 0 has a corrupt batch of messages at offset 1: its checksum is wrong")
	s.sendTo(1, "sound")
	r.Expect(s.message("sound"))

	garbling.Store(false)
	r.Expect(s.message("fragile"), s.message("after"))
	r.AwaitConnected()
}

func TestCorruptBatchBecomesADeadLetter(t *testing.T) {
	s, _ := garblingBroker(t)
	s.sendTo(0, "before", "fragile", "after")
	// Nothing follows this batch, so only trying each offset finds its end.
	writer := s.prepare("")
	writer.Start()
	last := harness.Series(s.topic, "fragile", 5)
	for i := range last {
		last[i].Key = keyOfPartition0
	}
	writer.MustPublish(last...)

	r := s.prepare("", s.topic)
	kafka.SetPatience(r.Adapter, 100*time.Millisecond)
	r.Start()
	s.awaitCommitted(8)
	s.sendTo(0, "end")
	var got []string
	for _, delivery := range r.Take(s.message("end")) {
		if delivery.Unreadable != "" && bytes.Contains(delivery.Payload, []byte("garbled")) {
			delivery.Payload = []byte("unreadable")
		}
		got = append(got, string(delivery.Payload))
	}
	if want := "before unreadable after unreadable end"; strings.Join(got, " ") != want || len(r.Notices()) != 2 {
		t.Errorf("got %q and the notices %v, want %s", got, r.Notices(), want)
	}
	r.AwaitNotice(adapters.Gap, "corrupt batch of messages at offset 3")
	r.AwaitNotice(adapters.Gap, "check the disk of 127.0.0.1:")
	r.AwaitConnected()
}

// A refusal would name the broker to the message's sender, and give up a message that is not at fault.
func TestFailedGreetingRefusesNoMessage(t *testing.T) {
	fake, s := threeBrokers(t, 1)
	fake.ControlKey(int16(kmsg.ApiVersions), func(request kmsg.Request) (kmsg.Response, error, bool) {
		fake.KeepControl()
		answer := request.ResponseKind().(*kmsg.ApiVersionsResponse)
		answer.ErrorCode = kerr.TopicAuthorizationFailed.Code
		return answer, nil, fake.CurrentNode() == 1
	})
	if err := fake.MoveTopicPartition(s.topic, 0, 1); err != nil {
		t.Fatal(err)
	}
	r := s.prepare("")
	r.Start()
	r.AwaitConnected()
	harness.MustContain(t, r.MustFailForNow(s.message("incident")), "greeting 127.0.0.1:")
}

// keyOfPartition0 goes to the first of two partitions.
const keyOfPartition0 = "a"

func TestLoginIsRenewed(t *testing.T) {
	t.Parallel()
	fake, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.EnableSASL(), kfake.Superuser("SCRAM-SHA-256", username, password),
		kfake.BrokerConfigs(map[string]string{"connections.max.reauth.ms": "1400"}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(fake.Close)
	// Without topics, the adapter has one connection.
	r := harness.Connect(t, kafka.Plugin(), brokers(fake.ListenAddrs()...)+login("SCRAM-SHA-256", password)+"timeout: 1m")
	greetings := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.ApiVersions}, Observe: true, Count: -1})
	logins := fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.SASLHandshake}, Observe: true, Count: -1})
	testenv.Eventually(t, "the adapter logs in twice more", func() bool { return logins.Hits() >= 2 })
	if greetings.Hits() > 0 || !r.State().Connected {
		t.Errorf("%d new connections, and the state %v", greetings.Hits(), r.State())
	}
}
