package kafka_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/fakekafka"
	realkafka "ucrigw/internal/test/testenv/kafka"
)

const (
	username, password = "gateway", "right-horse"
	maxBatch           = 100_000
)

// link is the way to one broker, or to all of them.
type link interface {
	Hang()
	Cut()
	Heal()
}

// cluster is one broker or several, with several ways in.
type cluster struct {
	realkafka.Admin
	// linked is the start of an `adapter` block that is let in, through link.
	linked string
	link   link
	// loginAddress demands SASL, and tlsAddress mutual TLS.
	loginAddress, tlsAddress string
	certificates             *testenv.Certificates
	behindTLS                realkafka.Admin
	stop, start              func()
	// fake is set for kfake, which ignores some settings of a topic.
	fake bool
}

func startFake(t *testing.T, certificates *testenv.Certificates) *cluster {
	server := fakekafka.Start(t, fakekafka.Options{Username: username, Password: password})
	secured := fakekafka.Start(t, fakekafka.Options{TLS: certificates})
	return &cluster{
		Admin: server.Admin, linked: brokers(server.Address) + login("PLAIN", password), link: server.Link,
		loginAddress: server.Address, tlsAddress: secured.Address, behindTLS: secured.Admin, certificates: certificates,
		stop: server.Stop, start: server.Start, fake: true,
	}
}

// Each case has a cluster of its own. They mostly wait, so they do not queue for the few slots of t.Parallel.
func TestOnFakeKafka(t *testing.T) {
	t.Parallel()
	certificates := testenv.NewCertificates(t)
	var cases sync.WaitGroup
	defer cases.Wait()
	for _, test := range clusterCases() {
		cases.Go(func() { t.Run(test.name, func(t *testing.T) { test.run(startFake(t, certificates).newFixture(t)) }) })
	}
	t.Run("suite", func(t *testing.T) {
		adaptertest.RunParallel(t, kafka.Plugin(), func(t *testing.T) adaptertest.Network {
			c := startFake(t, certificates)
			c.createForbiddenTopic(t)
			return c.network(t)
		})
	})
}

func TestOnRealKafka(t *testing.T) {
	harness.SkipUnlessReal(t)
	t.Parallel()
	certificates := testenv.NewCertificates(t)
	server := realkafka.Start(t, realkafka.Options{TLS: certificates, Username: username, Password: password})
	(&cluster{
		Admin: server.Admin, linked: brokers(server.Link.Address), link: server.Link,
		loginAddress: server.LoginAddress, tlsAddress: server.TLSAddress, behindTLS: server.Admin, certificates: certificates,
		stop: server.Kill, start: server.Start,
	}).test(t)
}

type clusterCase struct {
	name string
	run  func(*fixture)
}

func clusterCases() []clusterCase {
	return []clusterCase{
		{"logins", (*fixture).logins},
		{"mutual TLS", (*fixture).mutualTLS},
		{"codecs", (*fixture).codecs},
		{"keys and headers", (*fixture).keysAndHeaders},
		{"partitioning", (*fixture).partitioning},
		{"tombstones and transactions", (*fixture).tombstonesAndTransactions},
		{"large batch among small ones", (*fixture).largeBatch},
		{"topic appears later", (*fixture).topicAppearsLater},
		{"partition is added", (*fixture).partitionIsAdded},
		{"topic is created anew", (*fixture).topicCreatedAnew},
		{"offset out of range", (*fixture).offsetOutOfRange},
		{"time of a record", (*fixture).recordTime},
		{"start at the newest", (*fixture).startAtNewest},
		{"start at the newest, before the topic exists", (*fixture).startBeforeTheTopic},
		{"start at the newest, in an old group", (*fixture).startInOldGroup},
		{"open transaction", (*fixture).openTransaction},
		{"lag", (*fixture).lag},
		{"check of outbound topics", (*fixture).checkOutbound},
		{"takeover", (*fixture).takeover},
		{"foreign consumer", (*fixture).foreignConsumer},
		{"publishing is forbidden", (*fixture).publishingForbidden},
		{"refusal spares other lanes", (*fixture).refusalSparesOthers},
	}
}

// test runs all cases on one cluster, one after another.
func (c *cluster) test(t *testing.T) {
	for _, test := range clusterCases() {
		t.Run(test.name, func(t *testing.T) { test.run(c.newFixture(t)) })
	}
	t.Run("suite", func(t *testing.T) {
		c.createForbiddenTopic(t)
		adaptertest.Run(t, kafka.Plugin(), c.network)
	})
}

func (c *cluster) createForbiddenTopic(t *testing.T) {
	c.CreateTopic(t, "forbidden", 2)
	c.Forbid(t, "forbidden", kmsg.ACLOperationRead)
}

func (c *cluster) network(t *testing.T) adaptertest.Network {
	s := c.newFixture(t)
	s.CreateTopic(t, s.topic, 3, fmt.Sprint("max.message.bytes=", maxBatch))
	return adaptertest.Network{
		Settings: func(timeout time.Duration) string { return s.settings + "timeout: " + timeout.String() },
		Topic:    s.topic,
		Send:     s.send,
		Link:     c.link,
		Stop:     c.stop, Start: c.start,
		WrongLogin: brokers(c.loginAddress) + login("SCRAM-SHA-256", "hunter2"), WrongPassword: "hunter2",
		ForbiddenTopic: "forbidden",
		TooLarge:       maxBatch,
	}
}

func brokers(addresses ...string) string {
	return fmt.Sprintf("brokers: [%s]\n", strings.Join(addresses, ", "))
}

func login(mechanism, password string) string {
	return fmt.Sprintf("sasl: {mechanism: %s, username: %s, password: %s}\n", mechanism, username, password)
}

// fixture is one test's share of a cluster: a group, and a topic that it has yet to create.
type fixture struct {
	*cluster
	t                      *testing.T
	topic, group, settings string
}

func (c *cluster) newFixture(t *testing.T) *fixture {
	s := &fixture{cluster: c, t: t, topic: "topic-" + rand.Text(), group: "group-" + rand.Text()}
	s.settings = c.linked + "group: " + s.group + "\n"
	return s
}

func (s *fixture) create(partitions int, configs ...string) {
	s.t.Helper()
	s.CreateTopic(s.t, s.topic, partitions, configs...)
}

// prepare takes further lines of settings.
func (s *fixture) prepare(lines string, topics ...string) *harness.Harness {
	s.t.Helper()
	return harness.Prepare(s.t, kafka.Plugin(), s.settings+"timeout: 2m\n"+lines, topics...)
}

func (s *fixture) connect() *harness.Harness {
	s.t.Helper()
	r := s.prepare("", s.topic)
	r.Start()
	r.AwaitConnected()
	return r
}

func (s *fixture) message(payload string) adapters.Message { return harness.Message(s.topic, payload) }

// send publishes as a station does.
func (s *fixture) send(messages ...adapters.Message) {
	s.t.Helper()
	client := s.Client(s.t, kgo.ProducerBatchMaxBytes(maxBatch))
	defer client.Close()
	s.produce(client, records(messages...)...)
}

func records(messages ...adapters.Message) (records []*kgo.Record) {
	for _, message := range messages {
		records = append(records, &kgo.Record{Topic: message.Topic, Key: []byte(message.Key), Value: message.Payload})
	}
	return records
}

func (s *fixture) produce(client *kgo.Client, records ...*kgo.Record) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), testenv.Patience)
	defer cancel()
	if err := client.ProduceSync(ctx, records...).FirstErr(); err != nil {
		s.t.Fatal(err)
	}
}

// read returns the topic's first records, as a station sees them.
func (s *fixture) read(count int) (records []*kgo.Record) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), testenv.Patience)
	defer cancel()
	client := s.Client(s.t, kgo.ConsumeTopics(s.topic))
	defer client.Close()
	for len(records) < count {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			s.t.Fatalf("after %d records: %v", len(records), err)
		}
		records = append(records, fetches.Records()...)
	}
	return records
}
